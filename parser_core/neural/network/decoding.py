"""From a network's scores of arcs to a tree."""

from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.decoders import DECODERS

_UNITS_PER_NAT = 1000
_LOWEST_NATS = -200
_HEADS_KEPT = 24  # for each word; this bounds the time that a very long sentence takes


class Decoding(TypedDict):
    decoder: str
    single_root: bool


def best_heads(log_chances: Array, decoding: Decoding) -> list[int]:
    """The heads of the best tree. `log_chances[d - 1, h]` is the log-probability that word d has the head h."""
    words = len(log_chances)
    scores = np.zeros((words + 1, words + 1), np.int32)
    scores[:, 1:] = np.nan_to_num(log_chances.T, nan=_LOWEST_NATS).clip(_LOWEST_NATS, 0) * _UNITS_PER_NAT
    allowed = np.ones(scores.shape, bool)
    if words > _HEADS_KEPT:
        allowed[1:] = False
        np.put_along_axis(allowed, np.argpartition(-scores, _HEADS_KEPT, axis=0)[:_HEADS_KEPT], True, axis=0)
        before = np.arange(words)
        allowed[before, before + 1] = allowed[before + 1, before] = True  # so that there always is a tree
    best = DECODERS[decoding["decoder"]]().best_tree(allowed, scores, single_root=decoding["single_root"])
    assert best is not None
    return best[1]
