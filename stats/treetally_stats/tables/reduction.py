"""The work of single counting tasks: shards to runs, blocks to a range of counts, counts to a range of a table."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.base.errors import MissingFile, TreetallyError
from parser_core.kernels.table import CHANNEL_BITS
from parser_core.model.annotator import Annotator
from parser_core.model.kinds import BATCH_WORDS
from treetally_stats.corpus import rows, shards
from treetally_stats.counts import runs
from treetally_stats.counts.balance import Balance
from treetally_stats.counts.ranking import Histogram, levels
from treetally_stats.statistics.base import Chunk, Statistic
from treetally_stats.storage.store import HISTOGRAM, Store, numbered


@dataclass(frozen=True)
class Counts:
    """Exact counts, singletons included, in 2**bits files of equal key ranges."""

    folder: str
    bits: int

    @property
    def histogram_path(self) -> str:
        return f"{self.folder}/{HISTOGRAM}"

    def histogram(self, store: Store) -> Histogram:
        table = store.read_table(self.histogram_path)
        return Histogram(*(runs.column(table, name) for name in ("group", "count", "keys")))

    @property
    def balance_path(self) -> str:
        return f"{self.folder}/balance.json"

    def write_balance(self, store: Store, balance: Balance) -> None:
        store.write_json(self.balance_path, asdict(balance))

    def balance(self, store: Store) -> Balance:
        """What the ranges must add up to. Of an earlier release's counts, only the histogram tells."""
        with suppress(MissingFile):
            return Balance(**store.read_json(self.balance_path))
        return Balance(self.histogram(store).occurrences, None)


class TaskRun(NamedTuple):
    statistic: int  # its place among the task's
    place: int  # among that statistic's runs
    is_last: bool
    run: runs.Run


def _chunks(
    store: Store, shard: shards.Shard, statistics: Sequence[Statistic], model: Annotator, fraction: float
) -> Iterator[Chunk]:
    path, first_row = shard.text_path, 0
    if any(statistic.needs_labels for statistic in statistics):
        path = shard.labelled_path(model.checksum)
    elif any(statistic.needs_parses for statistic in statistics):
        path = shard.parsed_path(model.checksum)
    with_feats = any(statistic.reads_feats for statistic in statistics)
    for some in rows.in_slices(rows.sampled(store.read_table(path).combine_chunks(), fraction), BATCH_WORDS):
        yield Chunk(some, model, shard, first_row, with_feats)
        first_row += len(some)


def count_shards(
    store: Store, task: Sequence[shards.Shard], statistics: Sequence[Statistic], model: Annotator, fraction: float
) -> Iterator[TaskRun]:
    """Reads the shards once, and yields at least one run for each statistic."""
    tallies = {number: statistic.tally() for number, statistic in enumerate(statistics)}
    places = [0] * len(statistics)
    chunks = (chunk for shard in task for chunk in _chunks(store, shard, statistics, model, fraction))
    for done, chunk in enumerate(chunks, 1):
        for number, statistic in enumerate(statistics):
            tallies[number].add(chunk)
            if statistic.chunks_per_run and done % statistic.chunks_per_run == 0:
                yield TaskRun(number, places[number], False, tallies.pop(number).run())
                tallies[number] = statistic.tally()
                places[number] += 1
    for number in range(len(statistics)):
        yield TaskRun(number, places[number], True, tallies.pop(number).run())


@dataclass(frozen=True)
class Reduction:
    """A sum to make: `new` is to be the `earlier` counts plus what the tasks count."""

    statistic: Statistic
    new: Counts
    earlier: tuple[Counts, ...]


@dataclass(frozen=True)
class Ranking:
    """How counts become the table in `folder`."""

    statistic: Statistic
    counts: Counts
    folder: str
    min_count: int
    cutoffs: Array


def reduce_range(store: Store, reduction: Reduction, number: int, counted: Iterable[runs.Run]) -> runs.Run:
    """Writes one range of the new counts, and returns it."""
    new = reduction.new
    earlier = (
        runs.part(store.read_table(numbered(old.folder, number >> (new.bits - old.bits))), number, new.bits)
        for old in reduction.earlier
    )
    merged = runs.merge(chain(counted, earlier))
    store.write_table(numbered(new.folder, number), merged, packed_keys=True)
    return merged


def unbalanced(store: Store, name: str, fault: str) -> TreetallyError:
    return TreetallyError(
        f"the {name} counts do not add up: {fault}. The store is left as it was; run the command again, "
        f"and if this comes back, run `treetally verify {store.uri} --repair`"
    )


def rank_range(store: Store, ranking: Ranking, number: int) -> dict[str, int]:
    """Writes one range of a table; the returned figures add up over ranges."""
    statistic, counts = ranking.statistic, store.read_table(numbered(ranking.counts.folder, number))
    run = statistic.before_pruning(counts)
    run = run.filter(pa.array(runs.column(run, "count") >= ranking.min_count))
    keys = runs.column(run, "key")
    level = levels(statistic.groups(keys), runs.column(run, "count"), ranking.cutoffs)
    run = run.append_column("level", pa.array(level))
    statistic.write_range(store, ranking.folder, number, run)
    return {
        **asdict(Balance.of(counts)),
        "distinct": len(counts),
        "rows": len(keys),
        "entries": int(np.count_nonzero(np.diff(keys >> CHANNEL_BITS, prepend=-1))),
        **{bucket: int(np.count_nonzero(level == value)) for value, bucket in enumerate("LMH", 1)},
        "checksum": checksum([runs.column(run, name) for name in ("key", *statistic.payload_columns[1:], "count")]),
    }


def checksum(columns: Sequence[Array]) -> int:
    """A sum over rows, and so the same however the rows are divided among files."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for values in columns:
        mixed += values.astype(np.uint64)
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return int(mixed.sum())
