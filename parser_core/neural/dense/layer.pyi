from collections.abc import Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.neural.dense.quantising import LayerState

ACTIVATION_UNIT: int
ACTIVATION_LIMIT: int
PANEL: int
STEP: int
BLOCK_STEPS: int
BYTE_ZERO: int

class Layer:
    dtype: np.dtype
    inputs: int
    outputs: int
    def __init__(self, state: LayerState) -> None: ...
    def linear(self, inputs: Array) -> Array: ...
    def rectified(self, inputs: Array) -> Array: ...
    def rectified_side_by_side(self, count: int, parts: Sequence[tuple[Array, Array | None]]) -> Array: ...
