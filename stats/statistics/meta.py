"""Base features of parsed trees (Chen et al. 2013)."""

import numpy as np

from parser_core.arrays import Array
from parser_core.features.layouts import Counted
from stats import runs
from stats.extraction import Extractor
from stats.statistics.base import Chunk, Statistic, Tally


def extractors(layout: list[Counted], subtrees: bool) -> list[Extractor]:
    return [Extractor(layout, factor, subtrees) for factor in dict.fromkeys(entry.factor for entry in layout)]


class _KeyTally(Tally):
    def __init__(self, layout: list[Counted]) -> None:
        self._extractors = extractors(layout, subtrees=False)
        self._keys: list[Array] = [np.empty(0, np.int64)]

    def add(self, chunk: Chunk) -> None:
        self._keys += [extractor.keys(chunk.batch, chunk.heads)[0].copy() for extractor in self._extractors]

    def run(self) -> runs.Run:
        keys, self._keys = np.concatenate(self._keys), []
        return runs.tally(keys)


class Meta(Statistic):
    name = "meta"

    def __init__(self, layout: list[Counted]) -> None:
        super().__init__(layout)
        self.rows_per_token = sum(1.1 if entry.factor == "ON_PAIR" else 0.5 for entry in layout)

    def tally(self) -> Tally:
        return _KeyTally(self.layout)
