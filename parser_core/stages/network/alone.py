"""The stages of a model that has only the network: they take its first choices."""

from typing import TypedDict

import numpy as np

from parser_core.stages.network.analyses import AnalysisWriter
from parser_core.stages.stage import Knowledge, Lesson, Stage, Work
from parser_core.treebank.validity.constraints import LabelConstraints


class AnalysesState(TypedDict):
    has_feats: bool


class NetworkAnalyses(Stage[AnalysesState]):
    name = "network analyses"
    columns: tuple[str, ...] = ("upos", "xpos", "feats")

    @classmethod
    def train(cls, lesson: Lesson) -> AnalysesState:
        """The lemmatizer then learns from the treebank's own tags."""
        lesson.train.write_own_analyses(lesson.train.batch, lesson.knowledge.tagset)
        return {"has_feats": lesson.train.has_feats}

    def __init__(self, state: AnalysesState, knowledge: Knowledge) -> None:
        assert knowledge.outputs is not None
        self._writer = AnalysisWriter(knowledge.outputs, knowledge.tagset, state["has_feats"])
        self.columns = self._writer.columns

    def annotate(self, work: Work) -> None:
        assert work.opinion is not None
        self._writer.write(work, work.opinion.analyses[work.batch.words, 0, 0], work.opinion.kept_tags)


class NetworkLabels(Stage[dict[str, object]]):
    name = "network labels"
    columns = ("deprels",)

    @classmethod
    def train(cls, lesson: Lesson) -> dict[str, object]:
        return {}

    def __init__(self, state: dict[str, object], knowledge: Knowledge) -> None:
        assert knowledge.outputs is not None
        self._labels = np.array(knowledge.outputs["labels"], object)
        self._constraints = LabelConstraints(knowledge.constraints, knowledge.outputs["labels"])

    def annotate(self, work: Work) -> None:
        assert work.opinion is not None
        heads = work.columns["heads"]
        costs = work.opinion.label_costs(heads)
        labels = self._constraints.cheapest(work.batch, heads, work.as_written("feats"), costs)
        work.columns["deprels"] = self._labels[labels]
