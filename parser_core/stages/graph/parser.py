"""A graph-based parser as stored data: a pruner, feature sources, their weights and a decoder."""

from typing import Literal, NotRequired, TypedDict

import numpy as np

from parser_core import sources
from parser_core.base.arrays import Array
from parser_core.decoders import DECODERS, PROJECTIVE
from parser_core.decoders.graph import SCORE_UNIT
from parser_core.decoders.reattach import Reattaching
from parser_core.features.batch import Batch
from parser_core.sources.spec import SourceSpec, Tables
from parser_core.stages.graph.margins import AS_ARC, IN_TREE
from parser_core.stages.graph.pruner import PrunerState, head_scorer
from parser_core.stages.graph.scorer import Scorer

MARGIN_PER_LOG_ODDS = 0.25  # about what MIRA's scores are worth
_CROSSING_SHARE = 0.7  # of the narrowing margin, for arcs that no good projective tree has


class JointPruningState(TypedDict):
    """The fields of `JointPruning` in survivors.pxd, in log-odds."""

    share: float
    margin: float
    reach: float


class GraphState(TypedDict):
    kind: Literal["graph"]
    decoder: str
    reattach: float | None  # what a move towards a non-projective tree must gain; None allows none
    single_root: bool
    log_linear: bool  # scores are log-potentials, so marginals can be taken
    pruner: NotRequired[PrunerState]  # without one, the network prunes alone
    joint_pruning: NotRequired[JointPruningState]
    sources: list[SourceSpec]
    weights: NotRequired[Array]  # of all sources in turn; absent before training
    narrowing: NotRequired[float]  # arcs that fall so far short at first order get no second-order score
    epoch: NotRequired[int]
    dev_uas: NotRequired[float]
    fusion: NotRequired[float]  # the transformed model's share


class GraphParser:
    def __init__(self, state: GraphState, tables: Tables, weights: Array | None = None) -> None:
        """Scores with `weights` if given, which a learner may then change in place."""
        self.state = state
        self.sources = sources.build(state["sources"], tables)
        self.weights = np.array(state["weights"]) if weights is None else weights
        self.non_projective = state["reattach"] is not None or state["decoder"] not in PROJECTIVE
        decoder = DECODERS[state["decoder"]]()
        if state["reattach"] is not None:
            decoder = Reattaching(decoder, round(state["reattach"] * SCORE_UNIT))
        self.pruner = head_scorer(state["pruner"]) if "pruner" in state else None
        self.scorer = Scorer(self.sources, self.weights, decoder, self.pruner, single_root=state["single_root"])
        if "joint_pruning" in state:
            self.scorer.prune_with_network(**state["joint_pruning"])
        if "narrowing" in state:
            margin = state["narrowing"] * SCORE_UNIT
            self.scorer.narrow(round(margin), round(_CROSSING_SHARE * margin) if self.non_projective else 0)

    def parse(
        self,
        batch: Batch,
        *,
        exact: bool = False,
        margins: Array | None = None,
        given: Array | None = None,
        as_tagged: Array | None = None,
    ) -> Array:
        """Returns the heads by row, and fills `margins` by row, roughly in log-odds. It favours `given` heads.

        `as_tagged` gets the scores that the pruner would give if the batch's tags had been given.
        """
        heads = self.scorer.parse(batch, exact, margins=margins, given=given, as_tagged=as_tagged)[0]
        if margins is not None and not self.state["log_linear"]:
            margins[:, [IN_TREE, AS_ARC]] /= MARGIN_PER_LOG_ODDS
        return heads


def weight_count(state: GraphState, tables: Tables) -> int:
    return sum(source.size for source in sources.build(state["sources"], tables))
