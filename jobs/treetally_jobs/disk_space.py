"""How much disk a count needs, and how much it may take."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from treetally_jobs.job import Job
from treetally_jobs.spark.shuffle_files import shuffle_folders
from treetally_stats.corpus.shards import SHARD_TOKENS
from treetally_stats.statistics import Statistic
from treetally_stats.storage import location

_SHUFFLED_BYTES_PER_ROW, _STORED_BYTES_PER_ROW, _PARSED_BYTES_PER_TOKEN = 14, 7, 13
_KEY_GROWTH = 0.81  # distinct keys grow as this power of the tokens
_SHARE_OF_OWN_DISK, _SHARE_BESIDE_STORE = 0.8, 0.3


def shuffled_bytes(statistics: Sequence[Statistic], tokens: float) -> float:
    """An estimate that errs on the high side."""
    return _SHUFFLED_BYTES_PER_ROW * tokens * sum(statistic.rows_per_token for statistic in statistics)


def _existing(path: str) -> Path:
    return next(folder for folder in (Path(path).absolute(), *Path(path).absolute().parents) if folder.exists())


def scratch_bytes(job: Job) -> float:
    """What one wave may shuffle. The disks of a cluster's executors cannot be seen from here."""
    limit = job.scratch_gb * 1e9 if job.scratch_gb else float("inf")
    disks = {os.stat(folder).st_dev: folder for folder in map(_existing, shuffle_folders(job.cluster.spark))}
    if not disks:
        return limit
    beside_store = location.is_local(job.store.uri) and os.stat(_existing(job.store.uri)).st_dev in disks
    free = len(disks) * min(shutil.disk_usage(folder).free for folder in disks.values())
    return min(limit, free * (_SHARE_OF_OWN_DISK if job.scratch_gb or not beside_store else _SHARE_BESIDE_STORE))


def check_disk_space(job: Job, statistics: Sequence[Statistic], shard_sizes: Sequence[int]) -> None:
    """Raises an error if one task's shuffle would not fit. The store's need is only a guess, and gets a warning."""
    tokens = sum(shard_sizes)
    one_task, allowed = shuffled_bytes(statistics, min(tokens, max(*shard_sizes, SHARD_TOKENS))), scratch_bytes(job)
    if allowed < one_task:
        asked = job.scratch_gb and job.scratch_gb * 1e9 < one_task
        remedy = "raise --scratch-gb" if asked else "free some space, or point SPARK_LOCAL_DIRS at a larger disk"
        raise TreetallyError(
            f"one task shuffles up to {one_task / 1e9:.2g} GB, and there is room for {allowed / 1e9:.2g}; {remedy}"
        )
    if location.is_local(job.store.uri):
        repeats = max(tokens / SHARD_TOKENS, 1) ** (1 - _KEY_GROWTH)
        rows = tokens * sum(statistic.rows_per_token for statistic in statistics) / repeats
        in_waves = shuffled_bytes(statistics, tokens) > allowed  # whose counts stay until they are merged
        needed = _PARSED_BYTES_PER_TOKEN * tokens + _STORED_BYTES_PER_ROW * rows * (2 if in_waves else 1)
        if (free := shutil.disk_usage(_existing(job.store.uri)).free) < needed:
            log.warning("%s may need %.2g GB, and its disk has %.2g GB free", job.store.uri, needed / 1e9, free / 1e9)
