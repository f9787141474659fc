"""The jobs that cut corpus files into shards and parse them. Each skips what the store has already."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from parser_core.base.errors import ForeignFile, UnreadableFile
from treetally_jobs.job import Job
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.corpus import shards
from treetally_stats.corpus.corpus_files import skippable
from treetally_stats.corpus.cutting import Cutter
from treetally_stats.corpus.shard_parsing import parse_shard
from treetally_stats.corpus.sifting import unsifted
from treetally_stats.storage.manifest import CorpusFile, Input
from treetally_stats.storage.permits import permitted

_BYTES_PER_TASK = 4 << 20
_FILES_PER_TASK = 500


def _cut(job: Job, tasks: list[list[CorpusFile]], cutter: Cutter, skip_corrupt: bool) -> list[Any]:
    """Cuts files into shards on Spark. Returns each file's manifest entry, or its path and how it is damaged."""
    shipped, megabytes = job.ship_model(), sum(file["bytes"] for task in tasks for file in task) / 1e6
    with permitted(cutter.store) as store:
        cutter = replace(cutter, store=store)

        def cut(file: CorpusFile) -> Input | dict[str, str]:
            try:
                return cutter.cut(file, shipped.load())
            except UnreadableFile as error:
                if not (skip_corrupt or isinstance(error, ForeignFile)):
                    raise skippable(error) from None
                return {"path": file["path"], "damaged": str(error)}

        progress = Progress("Reading files", megabytes, "MB")
        results = run_tasks(job.cluster.spark, progress, tasks, lambda task: list(map(cut, task)))
    return [entry for result in results for entry in result]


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
    tasks: list[list[CorpusFile]] = []
    size = _BYTES_PER_TASK
    for file in files:
        own = unchanged.get((file["path"], file["stamp"]), [])
        entries += own
        for piece in [] if own else cutter.divided(file):
            if size >= _BYTES_PER_TASK:
                tasks.append([])
                size = 0
            tasks[-1].append(piece)
            size += max(piece["bytes"], _BYTES_PER_TASK // _FILES_PER_TASK)
    for entry in _cut(job, tasks, cutter, skip_corrupt) if tasks else ():
        if "damaged" in entry:
            damaged[entry["path"]] = entry["damaged"]
        else:
            entries.append(entry)
    return [entry for entry in entries if entry["path"] not in damaged], damaged


def parse_shards(job: Job, inputs: Sequence[Input], labelled: bool = False) -> None:
    store, model = job.store, job.model
    present = store.files_under(shards.parsed_folder(model.checksum, "").rstrip("/"))
    wanted = dict.fromkeys(shards.shards_of(inputs))
    pending = [
        shard
        for shard in wanted
        if shard.parsed_path(model.checksum) not in present
        or (labelled and shard.labelled_path(model.checksum) not in present)
    ]
    if pending:
        parse_again(job, pending, labelled)


def parse_again(job: Job, pending: Sequence[shards.Shard], labelled: bool) -> None:
    """Whether or not the store has their parses."""
    shipped, progress = job.ship_parser(), Progress("Parsing", sum(shard.tokens for shard in pending), "tokens")
    with permitted(job.store) as store:

        def parse(task: list[shards.Shard]) -> None:
            for shard in task:
                parse_shard(store, shard, shipped.load(), labelled)

        run_tasks(job.cluster.spark, progress, shards.in_tasks(pending, shards.tokens_to_parse(job.model)), parse)
