"""A second-order parser over the arc scores of an encoder model.

The networks score each arc by itself. The linear parser adds what siblings and grandchildren say, and errs otherwise.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import log
from parser_core.features.batch import LOWEST_PRIOR, PRIOR_UNIT
from parser_core.stages.graph.parser import GraphParser, GraphState
from parser_core.stages.graph.training import train_graph_parser
from parser_core.stages.graph.with_network import joined_with_network
from parser_core.stages.stage import TrainingContext

_NETWORK_WEIGHTS = (1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0)
_USUAL_WEIGHT = 4.0  # without a dev set


def as_network_scores(arcs: Sequence[Array], lengths: Array) -> Array:
    """Log-probabilities of heads as `Batch.attach_network_scores` takes them. Empty sentences have no `arcs`.

    Zero is halfway between a word's two best heads, as it is for the small network.
    """
    matrices, own = [], iter(arcs)
    for length in lengths.tolist():
        matrix = np.full((length + 1, length + 1), LOWEST_PRIOR, np.int16)
        if length:
            scores = np.nan_to_num(next(own), nan=LOWEST_PRIOR).clip(LOWEST_PRIOR, 0)
            scores[np.arange(length), np.arange(1, length + 1)] = LOWEST_PRIOR
            centres = np.sort(scores, axis=1)[:, -min(length, 2) :].mean(1, keepdims=True)
            matrix[1:] = ((scores - centres) * PRIOR_UNIT).clip(LOWEST_PRIOR, -LOWEST_PRIOR)
        matrices.append(matrix.ravel())
    return np.concatenate(matrices)


def train_second_order(context: TrainingContext, first_order_uas: float | None) -> GraphState | None:
    """Trains the linear parser, and has dev choose the networks' weight. Returns None if dev is better without it.

    The batch of dev must have the networks' tags and scores, and `first_order_uas` is that of their own trees.
    """
    options = replace(context.options, epochs=None)  # those are the networks'
    linear, dev = train_graph_parser(replace(context, options=options)), context.dev
    if dev is None or first_order_uas is None:
        return joined_with_network(linear, _USUAL_WEIGHT)
    states = [joined_with_network(linear, weight) for weight in _NETWORK_WEIGHTS]
    scores = [dev.attachment(GraphParser(state, context.shared.tables).parse(dev.batch)) for state in states]
    # Each weight is judged with its neighbours, since a few words either way are chance.
    best = int(np.convolve(np.pad(scores, 1, "edge"), [1, 2, 1], "valid").argmax())
    is_harmed = scores[best] < first_order_uas
    log.info(
        f"On dev, UAS is {first_order_uas:.2f} at first order, and {scores[best]:.2f} at second order "
        f"with the networks at {_NETWORK_WEIGHTS[best]:g}{', so that is left out' if is_harmed else ''}"
    )
    return None if is_harmed else {**states[best], "dev_uas": scores[best]}
