"""Chooses how few arcs go on to the second order, where most of a parser's time is spent."""

import numpy as np

from parser_core.features.batch import Batch
from parser_core.sources.spec import Tables
from parser_core.stages.graph.parser import GraphParser, GraphState

DEFAULT_MARGIN = 2.0
_MARGINS = (1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0)
_MAX_CHANGED = 0.002  # of the heads; about one in four of those changes is a loss


def narrowed(state: GraphState, tables: Tables, unseen: Batch | None) -> GraphState:
    """The parser with the smallest narrowing margin that leaves the trees of unseen sentences nearly as they are."""
    if unseen is None:
        return {**state, "narrowing": DEFAULT_MARGIN}
    heads = GraphParser(state, tables).parse(unseen)
    for margin in _MARGINS:
        narrow: GraphState = {**state, "narrowing": margin}
        if np.count_nonzero(GraphParser(narrow, tables).parse(unseen) != heads) <= _MAX_CHANGED * len(unseen.words):
            return narrow
    return state
