from collections.abc import Sequence

from parser_core.base.arrays import Array

def word_lines(columns: Sequence[Array | None], heads: Array, lengths: Array, between: Array) -> bytes: ...
