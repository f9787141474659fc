from parser_core.base.arrays import Array
from parser_core.neural.dense.quantising import RowsState

def summed_rows(state: RowsState, features: Array) -> Array: ...
