"""Ranks and buckets from a histogram of counts, so that nothing is ever sorted by count."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from parser_core.base.arrays import Array
from parser_core.kernels.table import CHANNEL_BITS, table_bytes

_DENSE_COUNTS = 64
NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Histogram:
    """How many keys have each count, in each group of templates that is ranked together."""

    groups: Array
    counts: Array
    keys: Array

    @classmethod
    def of(cls, groups: Array, counts: Array) -> "Histogram":
        # Nearly all counts are small, and those need no sorting.
        dense = np.bincount(np.minimum(counts, _DENSE_COUNTS) << CHANNEL_BITS | groups)
        small = np.flatnonzero(dense[: _DENSE_COUNTS << CHANNEL_BITS])
        is_large = counts >= _DENSE_COUNTS
        large, keys = np.unique(counts[is_large] << CHANNEL_BITS | groups[is_large], return_counts=True)
        cells = np.concatenate([small, large])
        return cls(cells % (1 << CHANNEL_BITS), cells >> CHANNEL_BITS, np.concatenate([dense[small], keys]))

    @property
    def occurrences(self) -> int:
        return int(self.counts @ self.keys)

    def kept(self, min_count: int) -> int:
        return int(self.keys[self.counts >= min_count].sum())

    def rank(self, group: int, count: int) -> int:
        """Equal counts share the best of their ranks."""
        return 1 + int(self.keys[(self.groups == group) & (self.counts > count)].sum())

    def cutoffs(self, min_count: int, percents: Sequence[float]) -> Array:
        """For each group, the lowest counts whose ranks are within the two top percentages of the kept keys."""
        lowest = np.full((int(self.groups.max(initial=0)) + 1, 2), NEVER)
        for group in np.unique(self.groups[self.counts >= min_count]):
            rows = np.flatnonzero((self.groups == group) & (self.counts >= min_count))
            rows = rows[np.argsort(-self.counts[rows])]
            # Equal counts share the bucket of the middle one; the highest count is always H.
            middle = np.cumsum(self.keys[rows]) - (self.keys[rows] + 1) / 2
            middle[0] = 0
            for level, percent in enumerate(percents):
                lowest[group, level] = self.counts[rows][100 * middle < percent * self.keys[rows].sum()][-1]
        return lowest

    def floor_for(self, keys: int) -> int:
        """The lowest minimum count that keeps at most so many keys."""
        order = np.argsort(-self.counts)
        over = np.flatnonzero(np.cumsum(self.keys[order]) > keys)
        return int(self.counts[order[over[0]]]) + 1 if len(over) else 1


def levels(groups: Array, counts: Array, cutoffs: Array) -> Array:
    """3 for H, 2 for M, 1 for L; O is whatever the table lacks."""
    return np.int8(1) + (counts >= cutoffs[:, 0][groups]) + (counts >= cutoffs[:, 1][groups])


def fit_budget(histograms: Mapping[str, Histogram], min_counts: Mapping[str, int], budget: int) -> dict[str, int]:
    """Raises the minimum count of the largest table until all of them fit in `budget` bytes."""
    floors = dict(min_counts)
    while floors:
        kept = {name: histograms[name].kept(floor) for name, floor in sorted(floors.items())}
        largest = max(kept, key=lambda name: kept[name])
        if sum(map(table_bytes, kept.values())) <= budget or not kept[largest]:
            break
        counts = histograms[largest].counts
        floors[largest] = int(counts[counts >= floors[largest]].min()) + 1
    return floors
