from collections.abc import Iterator

from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.stages.scorer import Scorer

class Candidates:
    def __init__(
        self, scorer: Scorer, batch: Batch, heads: Array, starts: Array, priors: Array, projective: bool
    ) -> None: ...
    def features(self) -> Iterator[tuple[Array, Array, Array, Array]]: ...
    def expect(self, first: int, stop: int, scores: Array) -> tuple[float, Array]: ...

def expected_arcs(scorer: Scorer, batch: Batch, projective: bool) -> tuple[Array, Array]: ...
