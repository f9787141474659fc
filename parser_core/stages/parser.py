"""The stage that finds each word's head, with a parser of either kind."""

from collections.abc import Mapping

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.model_file import State
from parser_core.stages.graph.margins import N_HEAD_MARGINS
from parser_core.stages.graph.parser import GraphParser, GraphState
from parser_core.stages.graph.training import adapt_graph_parser, train_graph_parser
from parser_core.stages.graph.with_network import joined_with_network
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage, TrainingContext
from parser_core.stages.transition.parser import TransitionParser, TransitionState
from parser_core.stages.transition.training import train_transition_parser
from parser_core.treebank.given import agreeing_heads

ParserState = GraphState | TransitionState


class Parser(Stage[ParserState]):
    name = "parser"
    columns = ("heads",)

    @classmethod
    def train(cls, context: TrainingContext) -> ParserState:
        return (
            train_transition_parser(context) if context.options.parser == "arc-eager" else train_graph_parser(context)
        )

    @classmethod
    def adapt(cls, state: ParserState, context: TrainingContext, tag_numbers: Array) -> ParserState:
        if state["kind"] == "graph":
            return adapt_graph_parser(state, context)
        return train_transition_parser(context, state)

    @classmethod
    def with_network(cls, state: ParserState, shared: SharedResources, network_weight: float) -> ParserState | None:
        return joined_with_network(state, network_weight) if state["kind"] == "graph" else None

    def __init__(self, state: ParserState, shared: SharedResources) -> None:
        self._constraints = shared.constraints
        self.engine: GraphParser | TransitionParser
        if state["kind"] == "graph":
            self.engine = GraphParser(state, shared.tables)
        elif state["kind"] == "transition":
            self.engine = TransitionParser(state, shared.tables)
        else:
            raise ValueError(f"a parser of the kind {state['kind']}")

    def annotate(self, annotation: BatchAnnotation) -> None:
        batch, request = annotation.batch, annotation.request
        margins = np.zeros((len(batch.fields), N_HEAD_MARGINS), np.float32) if request.confidence else None
        given = batch.spread(annotation.given.heads) if annotation.given else None
        if isinstance(self.engine, GraphParser) and annotation.priors_as_tagged is not None:
            by_row = self.engine.parse(batch, as_tagged=annotation.priors_as_tagged)
        else:
            by_row = self.engine.parse(batch, exact=request.exact, margins=margins, given=given)
        heads = by_row[batch.words]
        mended = self._constraints.heads_in(batch, heads)
        if annotation.given:
            mended = agreeing_heads(batch.lengths, mended, annotation.given.heads, self.engine.state["single_root"])
        annotation.columns["heads"] = mended
        if margins is not None:
            annotation.margins = np.where(
                (annotation.columns["heads"] == heads)[:, None], margins[batch.words], 0
            )  # 0 if it was moved

    def describe(self, dev_scores: Mapping[str, float]) -> dict[str, object]:
        state: State = self.engine.state
        return {
            "single_root": state["single_root"],
            "non_projective": self.engine.non_projective,
            **{name: state[name] for name in ("epoch", "dev_uas", "fusion") if name in state},
        }
