from collections.abc import Sequence

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.kernels.table import Table
from parser_core.learning.ranker import Ranker
from parser_core.stages.lemmas.scripts import Scripts

LOWER: int
AS_WRITTEN: int
CAPITALISED: int
N_CASINGS: int
CUE_LETTERS: int
LONGEST_CUT: int
NO_ENDING: int

class Words:
    def __init__(self, batch: Batch, rows: Array, written: Sequence[str], small: Sequence[str]) -> None: ...
    def reveal(self, lemmas: Array, casings: Array, own_tags: Array) -> None: ...

class Guesser:
    def __init__(self, state: Scripts, ranker: Ranker, corpus: Table | None) -> None: ...
    def guess(self, words: Words, order: Array) -> list[str]: ...
