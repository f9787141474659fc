"""The jobs that cut corpus files into shards and parse them. Each skips what the store has already."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from parser_core.base.errors import ForeignFile, UnreadableFile
from parser_core.tokenizer.neural.replay import BATCH_CHARACTERS
from treetally_jobs.job import Job
from treetally_jobs.spark.shipping import Shipment
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.corpus import shards
from treetally_stats.corpus.corpus_files import skippable
from treetally_stats.corpus.cutting import Cutter
from treetally_stats.corpus.segmenting import DECISIONS, Segmenting, is_slow
from treetally_stats.corpus.shard_parsing import parse_shard
from treetally_stats.corpus.sifting import unsifted
from treetally_stats.statistics import Statistic
from treetally_stats.storage.manifest import CorpusFile, Input
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import Store

_BYTES_PER_TASK = 4 << 20
_FILES_PER_TASK = 500


class _Batch(NamedTuple):
    name: str
    tokens: int  # its characters stand in for them, since it is yet to be segmented


def _for_each_file(
    job: Job, tasks: list[list[CorpusFile]], work: Callable[[CorpusFile], Any], skip_corrupt: bool
) -> list[Any]:
    """Works on the files on Spark. Returns each file's result, or its path and how it is damaged."""

    def attempt(file: CorpusFile) -> Any:
        try:
            return work(file)
        except UnreadableFile as error:
            if not (skip_corrupt or isinstance(error, ForeignFile)):
                raise skippable(error) from None
            return {"path": file["path"], "damaged": str(error)}

    progress = Progress("Reading files", sum(file["bytes"] for task in tasks for file in task) / 1e6, "MB")
    results = run_tasks(job.cluster.spark, progress, tasks, lambda task: list(map(attempt, task)))
    return [entry for result in results for entry in result]


def _segment(job: Job, shipped: Shipment, store: Store, sizes: dict[str, int]) -> None:
    """Has a slow tokenizer decide those of the batches that an earlier run has not. Small ones share a task."""
    done = store.files_under(DECISIONS)
    pending = [_Batch(name, size) for name, size in sizes.items() if f"{DECISIONS}/{name}" not in done]

    def decide(task: list[_Batch]) -> None:
        for batch in task:
            Segmenting(store, shipped.load()).decide(batch.name)

    if pending:
        progress = Progress("Segmenting", sum(batch.tokens for batch in pending), "characters")
        run_tasks(job.cluster.spark, progress, shards.in_tasks(pending, BATCH_CHARACTERS), decide)


def _cut(job: Job, tasks: list[list[CorpusFile]], cutter: Cutter, skip_corrupt: bool) -> list[Any]:
    """Cuts files into shards on Spark. Returns each file's manifest entry, or its path and how it is damaged."""
    shipped = job.ship_parser() if is_slow(job.model) else job.ship_model()
    with permitted(cutter.store) as store:
        cutter = replace(cutter, store=store)
        if is_slow(job.model):
            written = _for_each_file(job, tasks, lambda file: cutter.write_batches(file, shipped.load()), skip_corrupt)
            _segment(job, shipped, store, dict(batch for own in written if isinstance(own, list) for batch in own))
        return _for_each_file(job, tasks, lambda file: cutter.cut(file, shipped.load()), skip_corrupt)


def file_tasks(files: Iterable[CorpusFile]) -> list[list[CorpusFile]]:
    """Small files share a task."""
    tasks: list[list[CorpusFile]] = []
    size = _BYTES_PER_TASK
    for file in files:
        if size >= _BYTES_PER_TASK:
            tasks.append([])
            size = 0
        tasks[-1].append(file)
        size += max(file["bytes"], _BYTES_PER_TASK // _FILES_PER_TASK)
    return tasks


def cut_files(
    job: Job, files: Sequence[CorpusFile], known: Sequence[Input], cutter: Cutter, skip_corrupt: bool
) -> tuple[list[Input], dict[str, str]]:
    """The whole manifest entries of the files, and what is wrong with each unreadable one that was skipped."""
    unchanged: dict[tuple[str, str | None], list[Input]] = {}
    for entry in known:
        if (
            entry["stamp"]
            and "format" in entry
            and entry["selection"] == cutter.identity(entry["path"], entry["format"], job.model)
        ):
            unchanged.setdefault((entry["path"], entry["stamp"]), []).append(unsifted(entry))
    entries: list[Input] = []
    damaged: dict[str, str] = {}
    pieces: list[CorpusFile] = []
    for file in files:
        own = unchanged.get((file["path"], file["stamp"]), [])
        entries += own
        pieces += [] if own else cutter.divided(file)
    for entry in _cut(job, file_tasks(pieces), cutter, skip_corrupt) if pieces else ():
        if "damaged" in entry:
            damaged[entry["path"]] = entry["damaged"]
        else:
            entries.append(entry)
    return [entry for entry in entries if entry["path"] not in damaged], damaged


def parse_shards(job: Job, inputs: Sequence[Input], statistics: Sequence[Statistic] = ()) -> None:
    """Parses the shards that the store has no trees for, with all else that the statistics read."""
    store, model = job.store, job.model
    labelled = any(statistic.needs_labels for statistic in statistics)
    present = store.files_under(shards.parsed_folder(model.checksum, "").rstrip("/"))
    wanted = dict.fromkeys(shards.shards_of(inputs))
    pending = [
        shard
        for shard in wanted
        if shard.parsed_path(model.checksum) not in present
        or (labelled and shard.labelled_path(model.checksum) not in present)
    ]
    if pending:
        parse_again(job, pending, statistics)


def parse_again(job: Job, pending: Sequence[shards.Shard], statistics: Sequence[Statistic]) -> None:
    """Parses the shards whether or not the store has their parses."""
    labelled = any(statistic.needs_labels for statistic in statistics)
    candidates = any(statistic.needs_candidates for statistic in statistics)
    shipped, progress = job.ship_parser(), Progress("Parsing", sum(shard.tokens for shard in pending), "tokens")
    with permitted(job.store) as store:

        def parse(task: list[shards.Shard]) -> None:
            for shard in task:
                parse_shard(store, shard, shipped.load(), labelled, candidates)

        run_tasks(job.cluster.spark, progress, shards.in_tasks(pending, shards.tokens_to_parse(job.model)), parse)
