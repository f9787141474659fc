from parser_core.base.arrays import Array
from parser_core.neural.dense.quantising import LayerState

ACTIVATION_UNIT: int
ACTIVATION_LIMIT: int
PANEL: int

class Layer:
    outputs: int
    def __init__(self, state: LayerState) -> None: ...
    def linear(self, inputs: Array) -> Array: ...
    def rectified(self, inputs: Array) -> Array: ...
