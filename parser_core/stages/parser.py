"""The stage that finds each word's head, with a parser of either kind."""

import numpy as np

from parser_core.stages.graph.margins import N_LEADS
from parser_core.stages.graph.parser import GraphParser, GraphState
from parser_core.stages.graph.training import train_graph_parser
from parser_core.stages.graph.with_network import joined_with_network, network_alone
from parser_core.stages.stage import Knowledge, Lesson, Stage, Work
from parser_core.stages.transition.parser import TransitionParser, TransitionState
from parser_core.stages.transition.training import train_transition_parser

ParserState = GraphState | TransitionState


class Parser(Stage[ParserState]):
    name = "parser"
    columns = ("heads",)
    shared = False

    @classmethod
    def train(cls, lesson: Lesson) -> ParserState:
        if lesson.options.network_alone:
            return network_alone(lesson)
        return train_transition_parser(lesson) if lesson.options.parser == "arc-eager" else train_graph_parser(lesson)

    @classmethod
    def with_network(cls, state: ParserState, knowledge: Knowledge, trust: float) -> ParserState | None:
        return joined_with_network(state, trust) if state["kind"] == "graph" else None

    def __init__(self, state: ParserState, knowledge: Knowledge) -> None:
        self._constraints = knowledge.constraints
        self.engine: GraphParser | TransitionParser
        if state["kind"] == "graph":
            self.engine = GraphParser(state, knowledge.tables)
        elif state["kind"] == "transition":
            self.engine = TransitionParser(state, knowledge.tables)
        else:
            raise ValueError(f"a parser of the kind {state['kind']}")

    def annotate(self, work: Work) -> None:
        batch, request = work.batch, work.request
        leads = np.zeros((len(batch.fields), N_LEADS), np.float32) if request.confidence else None
        heads = self.engine.parse(batch, exact=request.exact, leads=leads)[batch.words]
        work.columns["heads"] = self._constraints.heads_in(batch, heads)
        if leads is not None:
            work.leads = np.where((work.columns["heads"] == heads)[:, None], leads[batch.words], 0)  # 0 if it was moved
