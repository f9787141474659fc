"""Counting in waves, each of which fits the scratch disk. The last one adds up the others, which outlive a crash."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

from treetally_jobs import disk_space
from treetally_jobs.counting import Task, count_wave
from treetally_jobs.job import Job
from treetally_jobs.spark.shuffle_files import collect_shuffles
from treetally_stats.corpus.shards import Shard, in_tasks
from treetally_stats.storage.store import SUMMARY, Store, identity
from treetally_stats.tables.reduction import Counts, Reduction

_SCHEME = "balanced"  # the waves that an earlier release left have no balances, and are not built on


@dataclass(frozen=True)
class Recount(Reduction):
    weights: Counter[Shard]  # a shard of negative weight is subtracted


def _tasks(recounts: Sequence[Recount]) -> list[Task]:
    """Divides the shards into tasks. Statistics that need the same shard read it once, in the same task."""
    together: dict[tuple[int, tuple[int, ...]], list[Shard]] = {}
    for shard in dict.fromkeys(chain.from_iterable(recount.weights for recount in recounts)):
        weights = [recount.weights[shard] for recount in recounts]
        for weight in sorted(set(weights) - {0}):
            readers = tuple(number for number, own in enumerate(weights) if own == weight)
            together.setdefault((1 if weight > 0 else -1, readers), []).extend([shard] * abs(weight))
    return [Task(task, sign, readers) for (sign, readers), some in together.items() for task in in_tasks(some)]


def _finished(store: Store, folder: str) -> list[range]:
    """The tasks of the waves that an interrupted run left, from the first task on."""
    matches = filter(None, (re.fullmatch(r"(\d+)-(\d+)", name) for name in store.names(folder)))
    stops = {int(match[1]): int(match[2]) for match in matches if store.exists(f"{folder}/{match[0]}/{SUMMARY}")}
    waves, start = [], 0
    while start in stops:
        waves.append(range(start, stops[start]))
        start = stops[start]
    return waves


def count(job: Job, recounts: Sequence[Recount], fraction: float = 1) -> None:
    """Writes each statistic's new counts and balance, and last their histogram, which marks them as whole."""
    store, tasks = job.store, _tasks(recounts)
    sizes = [
        disk_space.shuffled_bytes([recounts[reader].statistic for reader in task.readers], task.tokens * fraction)
        for task in tasks
    ]
    folder = f"waves/{identity([recount.new.folder for recount in recounts], repr(tasks), _SCHEME)}"

    def counts_of(wave: range, recount: Recount) -> Counts:
        return Counts(f"{folder}/{wave.start}-{wave.stop}/{recount.statistic.name}", recount.new.bits)

    waves = _finished(store, folder)
    start = waves[-1].stop if waves else 0
    while len(tasks) - start > 1 and sum(sizes[start:]) > (allowed := disk_space.scratch_bytes(job)):
        wave = range(start, start + max(sum(total <= allowed for total in accumulate(sizes[start:])), 1))
        partial = [Reduction(recount.statistic, counts_of(wave, recount), ()) for recount in recounts]
        count_wave(job, partial, tasks[wave.start : wave.stop], fraction, last=False)
        collect_shuffles(job.cluster.spark)
        store.write_json(f"{folder}/{wave.start}-{wave.stop}/{SUMMARY}", {})
        waves.append(wave)
        start = wave.stop
    whole = [
        Reduction(recount.statistic, recount.new, (*recount.earlier, *(counts_of(wave, recount) for wave in waves)))
        for recount in recounts
    ]
    count_wave(job, whole, tasks[start:], fraction, last=True)
    store.remove("waves")
