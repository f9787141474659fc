from parser_core.base.arrays import Array

SCORE_UNIT: int

class Decoder:
    kinds: int
    def best_tree(
        self, allowed: Array, arcs: Array, parts: Array | None = None, single_root: bool = True, whole: bool = True
    ) -> tuple[int, list[int]] | None: ...
