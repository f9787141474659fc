"""Reading a word's own rows of the sketches table, with their logDice (Rychlý 2008)."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.features.batch import hash_strings
from treetally_stats.counts import runs
from treetally_stats.sketches import keys
from treetally_stats.storage import parquet
from treetally_stats.storage.manifest import Manifest
from treetally_stats.storage.store import Store, numbered

Row = dict[str, Any]  # of the sketches table
_MAX_LOG_DICE = 14
# They are read as dictionaries, since making those would import Arrow's compute functions, which is slow.
_STRINGS = ("word", "upos", "relation", "role", "collocate", "collocate_upos")


def _numbers(table: pa.Table, name: str) -> Array:
    """Arrow's usual ways to and from NumPy import pandas, which takes longer than a whole sketch."""
    return np.concatenate([np.empty(0, np.int64), *map(np.from_dlpack, table[name].chunks)])


class WordRows:
    """The rows of one word. They are numbered from 0, and there may be none."""

    def __init__(self, word: str, nearby: pa.Table, table: "SketchTable") -> None:
        self.word, self._nearby, self._table = word, nearby, table
        words = keys.hashes_of(nearby["word"]) if len(nearby) else np.empty(0, np.uint64)
        self._own = np.flatnonzero(words == hash_strings([word])[0])

    def __len__(self) -> int:
        return len(self._own)

    def hashes(self, name: str) -> Array:
        return keys.hashes_of(self._nearby[name])[self._own] if len(self) else np.empty(0, np.uint64)

    def numbers(self, name: str) -> Array:
        return _numbers(self._nearby, name)[self._own]

    def row(self, number: int) -> Row:
        return self._nearby.slice(self._own[number], 1).to_pylist()[0]

    @cached_property
    def groups(self) -> Array:
        """For each row, a key of its tag, relation and role."""
        return keys.keys_of(*map(self.hashes, ("upos", "relation", "role")))

    @cached_property
    def tags(self) -> Counter[str]:
        """The totals of its relations, summed for each of its tags."""
        tags = Counter[str]()
        for row in map(self.row, np.unique(self.groups, return_index=True)[1]):
            tags[row["upos"]] += row["total"]
        return Counter(dict(sorted(tags.items(), key=lambda pair: (-pair[1], pair[0]))))

    @cached_property
    def count(self) -> int:
        """How many arcs it is an end of, in the relations that the table lists."""
        return int(self.numbers("total")[np.unique(self.groups, return_index=True)[1]].sum())

    @cached_property
    def collocate_totals(self) -> Array:
        is_head = self.hashes("role") == hash_strings([keys.ROLES[0]])[0]  # and then the collocate's role is number 1
        return self._table.totals(keys.keys_of(*map(self.hashes, ("collocate", "collocate_upos", "relation")), is_head))

    @cached_property
    def scores(self) -> Array:
        return _MAX_LOG_DICE + np.log2(2 * self.numbers("count") / (self.numbers("total") + self.collocate_totals))


class SketchTable:
    def __init__(self, store: Store, manifest: Manifest) -> None:
        if "sketches" not in manifest["tables"]:
            command = f"treetally count MODEL PATH... -o {store.uri} --features sketches"
            raise TreetallyError(f"{store.uri} has no statistics for sketches; add them with `{command}`")
        entry = manifest["tables"]["sketches"]
        self._store, self._folder, self._bits = store, entry["folder"], entry["counts"]["bits"]
        self.min_count = entry["min_count"]

    def rows_of(self, word: str) -> WordRows:
        lowest, highest = keys.key_span(word)
        path = numbered(self._folder, runs.range_of(lowest, self._bits))
        read = partial(parquet.rows_near, lowest=lowest, highest=highest, as_dictionaries=_STRINGS)
        return WordRows(word, self._store.read_some(path, read), self)

    def totals(self, wanted: Array) -> Array:
        totals, ranges = np.zeros(len(wanted), np.int64), wanted >> (63 - self._bits)
        for number in np.flatnonzero(np.bincount(ranges)).tolist():
            table = self._store.read_table(numbered(f"{self._folder}/{keys.TOTALS}", number))
            places = np.searchsorted(_numbers(table, "key"), wanted[ranges == number])
            totals[ranges == number] = _numbers(table, "total")[places]
        return totals

    def word_counts(self) -> Iterator[dict[str, int]]:
        """For each range of the table, the summed counts of each word's rows. A word's rows are all in one range."""
        read = partial(parquet.columns_of, names=["word", "count"], as_dictionaries=["word"])
        for number in range(1 << self._bits):
            table, counts = self._store.read_some(numbered(self._folder, number), read), Counter[str]()
            for batch in table.to_batches():
                sums = np.bincount(np.from_dlpack(batch["word"].indices), np.from_dlpack(batch["count"]))
                counts.update(dict(zip(batch["word"].dictionary.to_pylist(), map(int, sums.tolist()))))
            yield counts
