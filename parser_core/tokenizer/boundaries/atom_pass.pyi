from parser_core.base.arrays import Array

BLOCK_BITS: int
IN_CLUSTER: int
UNSEEN: int
SEPARATES: int

def find_atoms(text: Array, marks: Array, spelled_in_runs: Array) -> Array: ...
