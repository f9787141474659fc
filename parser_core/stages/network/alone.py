"""The stages of a model that has only the network: they take its first choices."""

from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.stages.graph.parser import GraphState
from parser_core.stages.graph.with_network import network_alone
from parser_core.stages.network.analyses import AnalysisWriter
from parser_core.stages.parser import Parser, ParserState
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage, TrainingContext
from parser_core.treebank.validity.constraints import LabelConstraints


class AnalysesState(TypedDict):
    has_feats: bool


class NetworkAnalyses(Stage[AnalysesState]):
    name = "network analyses"
    reusable = True
    columns: tuple[str, ...] = ("upos", "xpos", "feats")

    @classmethod
    def train(cls, context: TrainingContext) -> AnalysesState:
        """The lemmatizer then learns from the treebank's own tags."""
        context.train.write_own_analyses(context.train.batch, context.shared.tagset)
        return {"has_feats": context.train.has_feats}

    @classmethod
    def adapt(cls, state: AnalysesState, context: TrainingContext, tag_numbers: Array) -> AnalysesState:
        return {"has_feats": cls.train(context)["has_feats"] or state["has_feats"]}

    def __init__(self, state: AnalysesState, shared: SharedResources) -> None:
        assert shared.outputs is not None
        self._writer = AnalysisWriter(shared.outputs, shared.tagset, state["has_feats"])
        self.columns = self._writer.columns

    def annotate(self, annotation: BatchAnnotation) -> None:
        assert annotation.network_scores is not None
        self._writer.write(annotation, annotation.network_scores.best_analyses(), annotation.network_scores.kept_tags)


class NetworkParser(Parser):
    @classmethod
    def train(cls, context: TrainingContext) -> GraphState:
        return network_alone(context)

    @classmethod
    def adapt(cls, state: ParserState, context: TrainingContext, tag_numbers: Array) -> ParserState:
        return state


class NetworkLabels(Stage[dict[str, object]]):
    name = "network labels"
    reusable = True
    columns = ("deprels",)

    @classmethod
    def train(cls, context: TrainingContext) -> dict[str, object]:
        return {}

    def __init__(self, state: dict[str, object], shared: SharedResources) -> None:
        assert shared.outputs is not None
        self.labels, self._labels = shared.outputs["labels"], np.array(shared.outputs["labels"], object)
        self._constraints = LabelConstraints(shared.constraints, shared.outputs["labels"])

    def annotate(self, annotation: BatchAnnotation) -> None:
        assert annotation.network_scores is not None
        heads = annotation.columns["heads"]
        costs = annotation.with_given_labels(annotation.network_scores.label_costs(heads), self.labels)
        labels = self._constraints.cheapest(annotation.batch, heads, annotation.as_written("feats"), costs)
        annotation.columns["deprels"] = self._labels[labels]
