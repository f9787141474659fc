from collections.abc import Sequence

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.kernels.table import Table
from parser_core.learning.ranker import Ranker
from parser_core.tokenizer.multiwords.splitter import Splits

FRONT: int
BACK: int
WHOLE: int
LONGEST_AFFIX: int
TOKENS_WITH_RULE: int
WORD_AT_STEM: int
FIRST_PAIR: int

class Splitting:
    def __init__(self, state: Splits, ranker: Ranker, corpus: Table | None) -> None: ...
    def fitting_rules(self, words: Sequence[str]) -> Array: ...
    def run(
        self,
        batch: Batch,
        words: Sequence[str],
        sentences: Array,
        rules: Array,
        segmenter_odds: Array | None = None,
        segmenter_share: int = 0,
    ) -> None: ...
