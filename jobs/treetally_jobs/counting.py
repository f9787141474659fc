"""The counting job: tasks emit sorted runs as blocks by key range, Spark shuffles them, and each range is merged."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

import numpy as np
import pyarrow as pa

from treetally_jobs.job import Job
from treetally_jobs.tasks import Progress, map_tasks, watched
from treetally_stats import runs
from treetally_stats.reduction import Reduction, count_shards, reduce_range
from treetally_stats.shards import Shard, in_tasks
from treetally_stats.statistics.base import Statistic
from treetally_stats.store import Store

ROWS_PER_RANGE = 8_000_000
_BLOCK_BYTES_PER_BATCH = 8 << 20


@dataclass(frozen=True)
class Recount(Reduction):
    weights: Counter[Shard]  # a shard of negative weight is subtracted


@dataclass(frozen=True)
class _Target(Reduction):
    first_partition: int


def range_bits(statistic: Statistic, tokens: int, partitions: int | None) -> int:
    """Ranges multiply with the corpus, so that a merging task's memory does not."""
    return math.ceil(math.log2(max(partitions or tokens * statistic.rows_per_token / ROWS_PER_RANGE, 1)))


def _map_tasks(recounts: Sequence[Recount]) -> list[tuple[list[Shard], int, tuple[int, ...]]]:
    """(shards, sign, the statistics that read them). Statistics that need the same shard share its reading."""
    together: dict[tuple[int, tuple[int, ...]], list[Shard]] = {}
    for shard in dict.fromkeys(chain.from_iterable(recount.weights for recount in recounts)):
        weights = [recount.weights[shard] for recount in recounts]
        for weight in sorted(set(weights) - {0}):
            readers = tuple(number for number, own in enumerate(weights) if own == weight)
            together.setdefault((1 if weight > 0 else -1, readers), []).extend([shard] * abs(weight))
    tasks = [(task, sign, readers) for (sign, readers), some in together.items() for task in in_tasks(some)]
    unread = tuple(set(range(len(recounts))).difference(*(readers for _, readers in together)))
    return tasks + [([], 1, unread)] if unread else tasks  # every range needs a block, even an empty one


def _blocks(run: runs.Run, target: _Target) -> Iterator[pa.RecordBatch]:
    held: list[bytes] = []
    size, count = 0, 1 << target.new.bits
    for number, part in enumerate(runs.split(run, target.new.bits), 1):
        held.append(runs.to_block(part).to_pybytes())
        size += len(held[-1])
        if size >= _BLOCK_BYTES_PER_BATCH or number == count:
            partitions = target.first_partition + np.arange(number - len(held), number, dtype=np.int32)
            yield pa.record_batch({"partition": partitions, "block": pa.array(held, pa.binary())})
            held, size = [], 0


def _reduce(store: Store, targets: Sequence[_Target], batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    first = next(batches)
    partition = first["partition"][0].as_py()
    which = max(number for number, target in enumerate(targets) if target.first_partition <= partition)
    target = targets[which]
    blocks = (block.as_buffer() for batch in chain([first], batches) for block in batch["block"])
    found = reduce_range(store, target, partition - target.first_partition, blocks)
    columns = {"group": found.groups, "count": found.counts, "keys": found.keys}
    yield pa.record_batch({"target": np.full(len(found.keys), which, np.int64), **columns})


def count(job: Job, recounts: Sequence[Recount], fraction: float = 1) -> None:
    """Writes each statistic's new counts, and last their histogram, which marks them as whole."""
    from pyspark.sql import functions

    spark, store = job.cluster.spark, job.store
    *firsts, partitions = accumulate((1 << recount.new.bits for recount in recounts), initial=0)
    targets = [_Target(each.statistic, each.new, each.old, first) for each, first in zip(recounts, firsts)]
    shipped = job.ship_model()

    def emit(task: tuple[list[Shard], int, tuple[int, ...]]) -> Iterator[pa.RecordBatch]:
        shards, sign, readers = task
        statistics = [targets[reader].statistic for reader in readers]
        for number, run in count_shards(store, shards, statistics, shipped.load(), fraction):
            yield from _blocks(run if sign > 0 else runs.negated(run), targets[readers[number]])

    tasks = _map_tasks(recounts)
    tokens = sum(shard.tokens for shards, _, _ in tasks for shard in shards)
    with watched(spark, Progress("Counting", tokens, "tokens"), len(tasks) + partitions):
        histograms = (
            map_tasks(spark, tasks, emit, "partition int, block binary")
            .repartitionById(partitions, "partition")
            .mapInArrow(
                lambda batches: _reduce(store, targets, iter(batches)),  # type: ignore[arg-type, return-value]
                "target long, group long, count long, keys long",
            )
            .groupBy("target", "group", "count")
            .agg(functions.sum("keys").alias("keys"))
            .toArrow()
            .sort_by([("group", "ascending"), ("count", "ascending")])
        )
    for which, target in enumerate(targets):
        own = histograms.filter(pa.array(runs.column(histograms, "target") == which)).drop_columns("target")
        store.write_table(target.new.histogram_path, own)
