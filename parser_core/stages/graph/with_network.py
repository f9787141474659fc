"""Graph parsers that use the small network's scores: beside their own features, or in their place."""

import numpy as np

from parser_core.decoders.graph import SCORE_UNIT
from parser_core.learning.learner import round_weights
from parser_core.sources.spec import SourceSpec
from parser_core.stages.graph.parser import MARGIN_PER_LOG_ODDS, GraphState, JointPruningState
from parser_core.stages.stage import TrainingContext

_SOURCE: SourceSpec = {"type": "network", "name": "network", "scale": 1.0}
_BESIDE_THE_PRUNER: JointPruningState = {"share": 0.6, "margin": 4.0, "reach": 9.0}
_ALONE: JointPruningState = {"share": 1.0, "margin": 8.0, "reach": 0.0}


def joined_with_network(state: GraphState, network_weight: float) -> GraphState:
    """Scores grow by the network's share, and the margin of narrowing with them."""
    weight = network_weight * (1 if state["log_linear"] else MARGIN_PER_LOG_ODDS)
    joined: GraphState = {
        **state,
        "sources": [*state["sources"], _SOURCE],
        "weights": np.append(state["weights"], round_weights(np.array([weight]), SCORE_UNIT)),
        "joint_pruning": _BESIDE_THE_PRUNER,
    }
    if "narrowing" in state:
        joined["narrowing"] = state["narrowing"] * (1 + network_weight) ** 0.5
    return joined


def network_alone(context: TrainingContext) -> GraphState:
    return {
        "kind": "graph",
        **context.first_order_decoding,
        "reattach": None,
        "log_linear": True,
        "joint_pruning": _ALONE,
        "sources": [_SOURCE],
        "weights": np.array([SCORE_UNIT], np.int16),
    }
