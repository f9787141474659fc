from parser_core.base.arrays import Array

def dense_marginals(
    allowed: Array, scores: Array, projective: bool, single_root: bool = True
) -> tuple[float, Array]: ...
