from parser_core.base.arrays import Array
from parser_core.neural.dense.layer import Layer

def bidirectional(rightward: Layer, leftward: Layer, inputs: Array, sizes: Array) -> Array: ...
