"""Counts of any templates over the parts of parsed trees."""

from parser_core.base.arrays import Array
from parser_core.features.layouts import Counted
from treetally_stats.counts import runs
from treetally_stats.counts.extraction import Extractor
from treetally_stats.statistics.base import Chunk, Statistic, Tally


def extractors(layout: list[Counted], *, subtrees: bool) -> list[Extractor]:
    return [Extractor(layout, factor, subtrees=subtrees) for factor in dict.fromkeys(entry.factor for entry in layout)]


class _KeyTally(Tally):
    def __init__(self, layout: list[Counted]) -> None:
        self._extractors = extractors(layout, subtrees=False)
        self._keys: list[Array] = []

    def add(self, chunk: Chunk) -> None:
        self._keys += [extractor.keys(chunk.batch, chunk.heads)[0].copy() for extractor in self._extractors]

    def run(self) -> runs.Run:
        return runs.tally(self._keys)


class PartCounts(Statistic):
    """A subclass gives its name and its layout."""

    def __init__(self, layout: list[Counted]) -> None:
        super().__init__(layout)
        self.rows_per_token = sum(1.1 if entry.factor == "ON_PAIR" else 0.5 for entry in layout)

    def tally(self) -> Tally:
        return _KeyTally(self.layout)
