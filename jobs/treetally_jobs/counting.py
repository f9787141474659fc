"""The counting job: tasks emit sorted runs as blocks by key range, Spark shuffles them, and each range is merged.

Each task also sends the balances of its runs to one more partition, the ledger, from which the driver learns them.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.base.errors import IncompleteInput
from treetally_jobs.job import Job
from treetally_jobs.spark.partitioning import addresses
from treetally_jobs.spark.shuffle_files import dropping_shuffles
from treetally_jobs.spark.tasks import Progress, map_batches, map_tasks, watched
from treetally_stats.corpus.shards import Shard
from treetally_stats.counts import blocks, runs
from treetally_stats.counts.balance import Balance
from treetally_stats.counts.ranking import Histogram
from treetally_stats.statistics.base import Statistic
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import Store
from treetally_stats.tables.reduction import Reduction, count_shards, reduce_range, unbalanced

ROWS_PER_RANGE = 8_000_000
_HISTOGRAM_COLUMNS = ("group", "count", "keys")
_OCCURRENCES, _FINGERPRINT = -1, -2  # a balance reaches the driver as the histogram rows of these groups


class Task(NamedTuple):
    shards: list[Shard]
    sign: int  # -1 subtracts them
    readers: tuple[int, ...]  # the numbers of the statistics that count them

    @property
    def tokens(self) -> int:
        return sum(shard.tokens for shard in self.shards)


@dataclass(frozen=True)
class _Target(Reduction):
    addresses: Array  # of its ranges' partitions
    tasks: list[int]  # that send it blocks


def range_bits(statistic: Statistic, tokens: int, partitions: int | None) -> int:
    """Ranges multiply with the corpus, so that a merging task's memory does not."""
    ranges = partitions or tokens * statistic.rows_per_token / ROWS_PER_RANGE
    return min(math.ceil(math.log2(max(ranges, 1))), statistic.max_range_bits)


def _addressed(batches: Iterable[pa.RecordBatch], destinations: Array) -> Iterator[pa.RecordBatch]:
    sent = 0
    for batch in batches:
        yield batch.add_column(0, "address", pa.array(destinations[sent : sent + len(batch)]))
        sent += len(batch)


def _ledger_entry(ledger: int, target: int, balance: Balance) -> pa.RecordBatch:
    """A row that is shaped like a block."""
    label = {name: pa.array([0], pa.int32()) for name in ("task", "place")}
    return pa.record_batch(
        {
            "address": pa.array([ledger], pa.int32()),
            **label,
            "is_last": [True],
            "has_mass": [False],
            "numbers": [b""],
            "described": [json.dumps([target, *astuple(balance)]).encode()],
        }
    )


def _histogram_rows(target: int, *columns: Sequence[int] | Array) -> pa.RecordBatch:
    named = {name: np.asarray(column, np.int64) for name, column in zip(_HISTOGRAM_COLUMNS, columns)}
    return pa.record_batch({"target": np.full(len(columns[0]), target, np.int64), **named})


def _read_ledger(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        for target, *amounts in map(json.loads, batch["described"].to_pylist()):
            yield _histogram_rows(target, [_OCCURRENCES, _FINGERPRINT], [0, 0], amounts)


def _of_one_address(batches: Iterable[pa.RecordBatch], address: int) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        if (batch["address"].to_numpy() != address).any():
            raise RuntimeError("this Spark does not partition by its usual hash")
        yield batch


def _reduce(
    store: Store, targets: Sequence[_Target], batches: Iterator[pa.RecordBatch], last: bool
) -> Iterator[pa.RecordBatch]:
    first = next(filter(len, batches), None)
    if first is None:
        raise IncompleteInput("a range of counts had no blocks")
    address = first["address"][0].as_py()
    own = _of_one_address(chain([first], batches), address)
    which = next((number for number, target in enumerate(targets) if address in target.addresses), None)
    if which is None:
        yield from _read_ledger(own)
        return
    target = targets[which]
    run = reduce_range(store, target, target.addresses.tolist().index(address), blocks.from_blocks(own, target.tasks))
    if last:
        counts = runs.column(run, "count")
        if counts.min(initial=1) < 1:
            raise unbalanced(store, target.statistic.name, "more of a key was subtracted than had been counted")
        found = Histogram.of(target.statistic.groups(runs.column(run, "key")), counts)
        yield _histogram_rows(which, found.groups, found.counts, found.keys)


def _record(store: Store, reduction: Reduction, rows: Array, last: bool) -> None:
    """Writes the balance that the new counts must have, and then their histogram."""
    groups, _, amounts = rows.T
    emitted = Balance(int(amounts[groups == _OCCURRENCES].sum()), int(amounts[groups == _FINGERPRINT].sum()))
    reduction.new.write_balance(store, sum((counts.balance(store) for counts in reduction.earlier), emitted))
    if last:
        store.write_table(reduction.new.histogram_path, pa.table(dict(zip(_HISTOGRAM_COLUMNS, rows[groups >= 0].T))))


def count_wave(
    job: Job, reductions: Sequence[Reduction], tasks: Sequence[Task], fraction: float, *, last: bool
) -> None:
    """Writes every range of each reduction. The `last` wave's counts are whole, and get their histograms."""
    from pyspark.sql import functions

    spark, store, shipped = job.cluster.spark, job.store, job.ship_model()
    if unread := set(range(len(reductions))).difference(*(task.readers for task in tasks)):
        tasks = [*tasks, Task([], 1, tuple(unread))]  # every range needs a block, even an empty one
    ends = list(accumulate(1 << reduction.new.bits for reduction in reductions))
    partitions = ends[-1] + 1
    *places, (ledger,) = np.split(addresses(partitions), ends)
    targets = [
        _Target(
            each.statistic, each.new, each.earlier, own, [n for n, task in enumerate(tasks) if which in task.readers]
        )
        for which, (each, own) in enumerate(zip(reductions, places))
    ]

    def emit(number: int) -> Iterator[pa.RecordBatch]:
        task = tasks[number]
        statistics = [targets[reader].statistic for reader in task.readers]
        for counted in count_shards(store, task.shards, statistics, shipped.load(), fraction):
            which, label = task.readers[counted.statistic], blocks.Label(number, counted.place, counted.is_last)
            run = counted.run if task.sign > 0 else runs.negated(counted.run)
            yield _ledger_entry(ledger, which, Balance.of(run))
            yield from _addressed(blocks.to_blocks(run, targets[which].new.bits, label), targets[which].addresses)
            del counted, run  # or they would be held while the next run is sorted

    progress = Progress("Counting", sum(task.tokens for task in tasks), "tokens")
    with permitted(store) as writable, dropping_shuffles(spark), watched(spark, progress, len(tasks) + partitions):
        emitted = map_tasks(spark, range(len(tasks)), emit, f"address int, {blocks.SCHEMA}")
        reduced = map_batches(
            emitted.repartition(partitions, "address"),
            lambda batches: _reduce(writable, targets, batches, last),
            "target long, group long, count long, keys long",
        )
        found = reduced.groupBy("target", "group", "count").agg(functions.sum("keys")).collect()
    rows = np.array(sorted(map(tuple, found)), np.int64).reshape(-1, 1 + len(_HISTOGRAM_COLUMNS))
    for which, reduction in enumerate(reductions):
        _record(store, reduction, rows[rows[:, 0] == which, 1:], last)
