"""A table of bigrams, a few million rows at a time: whole, with its words, it would fill gigabytes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from treetally_stats.storage.store import Store

Bigrams = Iterable[pa.Table]
"""Slices with the columns `first`, `second` and `count`, which can be gone through more than once."""

_ROWS_PER_SLICE = 2_000_000


@dataclass(frozen=True)
class StoredBigrams:
    store: Store
    paths: Sequence[str]

    def __iter__(self) -> Iterator[pa.Table]:
        held: list[pa.Table] = []
        for path in self.paths:
            if sum(map(len, held)) >= _ROWS_PER_SLICE:
                yield pa.concat_tables(held)
                held = []
            held.append(self.store.read_table(path, ["first", "second", "count"]))
        yield pa.concat_tables(held)


def summed_by_word(tables: Iterable[pa.Table]) -> pa.Table:
    """Sums one or more tables of `word` and `count` into one that has each word once."""
    held: list[pa.Table] = []
    for table in tables:
        sums = pa.concat_tables([*held, table]).group_by("word", use_threads=False).aggregate([("count", "sum")])
        held = [pa.table({"word": sums["word"], "count": sums["count_sum"]})]
    return held[0]


def commonest(totals: pa.Table, limit: int) -> pa.Table:
    return totals.sort_by([("count", "descending"), ("word", "ascending")])[:limit]
