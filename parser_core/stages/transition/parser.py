"""The arc-eager parser as stored data."""

from typing import Literal, NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, hash_strings
from parser_core.kernels.table import Table
from parser_core.learning import linear
from parser_core.learning.classifier import CLASSIFIER_UNIT, Classifier
from parser_core.learning.linear import ClassifierState
from parser_core.sources.spec import Tables
from parser_core.stages.transition.arc_eager import N_MARGINS, ArcEager
from parser_core.stages.transition.pair_features import PairFeatures

_LOG_ODDS_PER_MARGIN = 2  # roughly


class TransitionState(TypedDict):
    kind: Literal["transition"]
    moves: ClassifierState
    arcs: ClassifierState  # chooses among `labels`
    labels: list[str]
    pair_features: Array
    single_root: bool
    dev_uas: NotRequired[float]


def machine_of(state: TransitionState, tables: Tables, moves: Classifier, arcs: Classifier) -> ArcEager:
    pairs = None
    if len(state["pair_features"]):
        table = tables["pairs"]
        assert isinstance(table, Table)
        pairs = PairFeatures(table, state["pair_features"])
    return ArcEager(moves, arcs, hash_strings(state["labels"]), pairs, single_root=state["single_root"])


class TransitionParser:
    non_projective = False

    def __init__(self, state: TransitionState, tables: Tables) -> None:
        self.state = state
        self.machine = machine_of(state, tables, linear.classifier(state["moves"]), linear.classifier(state["arcs"]))

    def parse(
        self, batch: Batch, *, exact: bool = False, margins: Array | None = None, given: Array | None = None
    ) -> Array:
        """Returns the heads by row, and fills `margins` from its moves. It takes no notice of the other options."""
        heads = np.zeros(len(batch.fields), np.int32)
        moves = None if margins is None else np.full((len(heads), N_MARGINS), np.iinfo(np.int32).max, np.int32)
        self.machine.parse(batch, np.arange(len(batch)), heads, moves)
        if margins is not None and moves is not None:
            margins[:, :N_MARGINS] = moves * (_LOG_ODDS_PER_MARGIN / CLASSIFIER_UNIT)
        return heads
