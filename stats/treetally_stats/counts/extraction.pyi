from collections.abc import Sequence

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.features.layouts import Counted
from parser_core.features.templates import Templates

def part_keys(templates: Templates, batch: Batch, arcs: Array) -> Array: ...

class Extractor:
    def __init__(self, layout: Sequence[Counted], factor: str, *, subtrees: bool) -> None: ...
    def keys(self, batch: Batch, heads: Array, with_units: bool = False) -> tuple[Array, Array]: ...
