from parser_core.base.arrays import Array

FARTHEST: int
DISTANCES: int

def arc_scores(heads: Array, queries: Array, sizes: Array) -> Array: ...
