"""From a trained network's floats to integers. Every activation has the same bound, so no sample text is needed."""

from math import ceil
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.neural.dense.layer import ACTIVATION_LIMIT, ACTIVATION_UNIT, PANEL

_LARGEST_WEIGHT, _LARGEST_SUM, _LARGEST_BYTE = 2**15 - 1, 2**31 - 1, 127


class LayerState(TypedDict):
    panels: Array  # [outputs / PANEL, inputs / 2, 2 * PANEL], as product.h reads them
    scales: Array  # from each output's integer sum to its value
    biases: Array
    outputs: int
    offsets: NotRequired[Array]  # these two are of a layer in bytes, whose panels have four inputs together
    inputs: NotRequired[int]


class RowsState(TypedDict):
    rows: Array  # of bytes
    step: int  # what 1 stands for in them, as an activation


def quantised_layer(weights: Array, biases: Array) -> LayerState:
    """Rounds a layer's weights, [outputs, inputs]. Each output gets the finest steps that cannot overflow its sum."""
    outputs, inputs = weights.shape
    padding = -outputs % PANEL
    padded = np.pad(weights.astype(np.float64), ((0, padding), (0, 0)))
    room = _LARGEST_SUM / (ACTIVATION_LIMIT * ACTIVATION_UNIT) - inputs  # rounding may add to each weight
    steps = np.maximum(np.abs(padded).max(1) / _LARGEST_WEIGHT, np.abs(padded).sum(1) / room).clip(min=1e-12)
    whole = np.rint(padded / steps[:, None]).astype(np.int16)
    panels = whole.reshape(-1, PANEL, inputs // 2, 2).transpose(0, 2, 1, 3).reshape(-1, inputs // 2, 2 * PANEL)
    return {
        "panels": np.ascontiguousarray(panels),
        "scales": (steps / ACTIVATION_UNIT).astype(np.float32),
        "biases": np.pad(biases, (0, padding)).astype(np.float32),
        "outputs": outputs,
    }


def whole_weights(state: LayerState) -> Array:
    """A layer's 16-bit integers: [outputs with their padding, inputs]."""
    panels, pairs, _ = state["panels"].shape
    return state["panels"].reshape(panels, pairs, PANEL, 2).transpose(0, 2, 1, 3).reshape(-1, 2 * pairs)


def float_layer(state: LayerState) -> tuple[Array, Array]:
    """The weights [outputs, inputs] and biases that a layer's integers stand for."""
    weights = whole_weights(state) * state["scales"][:, None] * ACTIVATION_UNIT
    return weights[: state["outputs"]], state["biases"][: state["outputs"]]


def quantised_rows(rows: Array) -> RowsState:
    step = max(ceil(float(np.abs(rows).max()) * ACTIVATION_UNIT / _LARGEST_BYTE), 1)
    return {"rows": np.rint(rows * (ACTIVATION_UNIT / step)).astype(np.int8), "step": step}


def activations(values: Array) -> Array:
    return np.rint(values.clip(-ACTIVATION_LIMIT, ACTIVATION_LIMIT) * ACTIVATION_UNIT).astype(np.int16)
