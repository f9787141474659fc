"""Layers of 8 bits, which are made from the stored ones of 16 when a model is opened. kernels/byte_tiles.h reads them.

What this gives is part of the model format: it may not change, and it rounds alike on every machine.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import aligned_zeros
from parser_core.neural.dense.layer import ACTIVATION_UNIT, BLOCK_STEPS, BYTE_ZERO, PANEL, STEP
from parser_core.neural.dense.quantising import LayerState, whole_weights

BYTE_REACH = 127  # to each side of BYTE_ZERO
_BLOCK = STEP * BLOCK_STEPS
_LARGEST_SUM = 128 - _BLOCK // 4  # of half a block's weights of one sign, less what rounding may add


class Inputs(NamedTuple):
    """Some of a layer's inputs, whose bytes stand for values from -`limit` to `limit`."""

    width: int
    limit: int


def in_eight_bits(state: LayerState, inputs: Sequence[Inputs]) -> LayerState:
    """Gives each output the finest steps with which no half of a block overflows."""
    limits = np.repeat([some.limit for some in inputs], [some.width for some in inputs]).astype(np.int32)
    weights = np.pad(whole_weights(state) * limits, ((0, 0), (0, -len(limits) % _BLOCK)))
    halves = weights.reshape(len(weights), -1, BLOCK_STEPS, 2, STEP // 2)
    net, gross = (np.einsum("obshi->obh", some) for some in (halves, np.abs(halves)))
    largest = ((gross + np.abs(net)) // 2).max((1, 2)).clip(min=1)
    whole = np.rint(weights * (_LARGEST_SUM / largest)[:, None]).astype(np.int8)
    steps = whole.shape[1] // STEP
    panels = aligned_zeros(whole.size).view(np.int8).reshape(-1, steps, PANEL, STEP)
    panels[:] = whole.reshape(-1, PANEL, steps, STEP).transpose(0, 2, 1, 3)
    return {
        **state,
        "panels": panels.reshape(-1, steps, STEP * PANEL),
        "scales": (state["scales"] * (largest * (ACTIVATION_UNIT / _LARGEST_SUM / BYTE_REACH))).astype(np.float32),
        "offsets": -BYTE_ZERO * whole.sum(1, dtype=np.int32),
        "inputs": len(limits),
    }
