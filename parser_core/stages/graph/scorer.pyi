from collections.abc import Sequence

from parser_core.base.arrays import Array
from parser_core.decoders.graph import Decoder
from parser_core.features.batch import Batch
from parser_core.sources.source import Source
from parser_core.stages.graph.head_scores import HeadScorer

MAX_EXACT_WORDS: int

class Scorer:
    def __init__(
        self,
        sources: Sequence[Source],
        weights: Array,
        decoder: Decoder,
        pruner: HeadScorer | None,
        *,
        single_root: bool,
    ) -> None: ...
    def narrow(self, margin: int, crossing_margin: int) -> None: ...
    def prune_with_network(self, share: float, margin: float, reach: float) -> None: ...
    def parse(
        self,
        batch: Batch,
        exact: bool = False,
        *,
        whole: bool = False,
        margins: Array | None = None,
        rivals: Array | None = None,
        given: Array | None = None,
        as_tagged: Array | None = None,
    ) -> tuple[Array, Array]: ...
    def units(self, batch: Batch) -> dict[str, tuple[int, int]]: ...
    def features(self, batch: Batch, sentence: int, heads: Array) -> list[tuple[Array, Array]]: ...
    def features_in_parts(
        self, batch: Batch, sentence: int, heads: Array
    ) -> list[tuple[Array, Array, list[tuple[int, int]]]]: ...
