from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.features.templates import Templates

CHANCE_UNIT: int
CHANCE_BITS: int
ATTACHED_BIT: int
FAR_BIT: int
TEMPLATE_BIT: int
MARGIN: float

def list_candidates(priors: Array, lengths: Array) -> tuple[Array, Array]: ...
def candidate_keys(
    templates: Templates, batch: Batch, arcs: Array, bounds: Array, heads: Array, longest_near: int
) -> Array: ...
