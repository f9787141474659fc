"""The job that drops repeated sentences, and those that are held out for scoring."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, cast

import numpy as np
import pyarrow as pa

from parser_core.base.errors import IncompleteInput
from treetally_jobs.job import Job
from treetally_jobs.spark.tasks import Progress, map_batches, map_tasks, watched
from treetally_stats.corpus import shards, sifting
from treetally_stats.counts import runs
from treetally_stats.storage.manifest import Input, Settings
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import Store, identity

_MOST_WRITING_TASKS = 200
_END = np.iinfo(np.int64).max  # the row that follows those of each shard, and so shows that they have all come


def _name(file: Input) -> tuple[str, int, str]:
    return file["path"], file["piece"]["start"] if "piece" in file else 0, sifting.unsifted(file)["text"]


def _by_file(batches: Iterator[pa.RecordBatch]) -> Iterator[tuple[int, pa.Table]]:
    """Groups rows that are sorted by file into one table for each file."""

    def stretches() -> Iterator[tuple[int, pa.RecordBatch]]:
        for batch in batches:
            files, starts, sizes = np.unique(batch["file"].to_numpy(), return_index=True, return_counts=True)
            yield from zip(files.tolist(), map(batch.slice, starts, sizes))

    for file, own in groupby(stretches(), lambda stretch: stretch[0]):
        yield file, pa.Table.from_batches([batch for _, batch in own])


def _write(store: Store, files: Sequence[Input], batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for number, listed in _by_file(batches):
        is_end = runs.column(listed, "row") == _END
        if runs.column(listed, "shard")[is_end].tolist() != list(range(len(files[number]["shards"]))):
            raise IncompleteInput(f"it lacked some of the sentences to drop from {files[number]['path']}")
        dropped, left = listed.filter(pa.array(~is_end)), dict[str, object]()
        if len(dropped):
            left.update(
                sifting.without(store, files[number], *(runs.column(dropped, name) for name in ("shard", "row")))
            )
        held_out = int(runs.column(dropped, "held_out").sum())
        result = {"file": number, "left": left, "held_out": held_out, "repeated": len(dropped) - held_out}
        yield pa.record_batch({"result": [json.dumps(result)]})


def _drop(job: Job, files: Sequence[Input], settings: Settings) -> dict[int, dict[str, Any]]:
    """Drops repeated and held-out sentences; earlier files keep theirs. Returns each file's result by its index."""
    from pyspark.sql import Window, functions

    spark, store, held_out = job.cluster.spark, job.store, settings["held_out"]
    places: dict[shards.Shard, list[int]] = {}
    for number, file in enumerate(files):
        for shard in shards.shards_of([file]):
            places.setdefault(shard, []).append(number)

    def describe(task: list[shards.Shard]) -> Iterator[pa.RecordBatch]:
        for shard in task:
            table = store.read_table(shard.text_path)
            own = {
                "row": np.append(np.arange(len(table)), _END),
                "hash": np.append(sifting.sentence_hashes(table), -1 - shard.number),  # which no sentence has
                "held_out": np.append(sifting.is_held_out(table, held_out), True),
            }
            for number in places[shard]:
                where = {"file": np.full(len(table) + 1, number), "shard": np.full(len(table) + 1, shard.number)}
                yield pa.record_batch({**where, **own})

    tasks, writers = shards.in_tasks(list(places)), min(len(files), _MOST_WRITING_TASKS)
    progress = Progress("Sifting", sum(file["tokens"] for file in files), "tokens")
    with permitted(store) as writable, watched(spark, progress, len(tasks) + writers):
        sentences = map_tasks(spark, tasks, describe, "file long, shard long, row long, hash long, held_out boolean")
        rank = functions.row_number().over(Window.partitionBy("hash").orderBy("file", "shard", "row"))
        dropped = (
            sentences.withColumn("rank", rank if settings["dedupe"] else functions.lit(1))
            .where("held_out or rank > 1")
            .repartition(writers, "file")
            .sortWithinPartitions("file", "shard", "row")
        )
        rows = map_batches(dropped, lambda batches: _write(writable, files, batches), "result string").collect()
    results = {result["file"]: result for result in (json.loads(row[0]) for row in rows)}
    if lacking := set().union(*places.values()) - results.keys():
        raise IncompleteInput(f"{files[min(lacking)]['path']} was not sifted")
    return results


def sift(job: Job, inputs: Sequence[Input], earlier: Sequence[Input], settings: Settings) -> list[Input]:
    """The inputs, which are whole, without those sentences.

    The counts are the same whichever of equal sentences stays. So the `earlier` inputs keep theirs, and their parses.
    """
    if not (settings["dedupe"] or settings["held_out"]):
        return list(inputs)
    rule = identity(settings["dedupe"], settings["held_out"])
    known = {_name(file): file for file in earlier if "sifting" in file and file["sifting"]["rule"] == rule}
    old = sorted(
        (file for file in inputs if _name(file) in known), key=lambda file: known[_name(file)]["sifting"]["order"]
    )
    new = [file for file in inputs if _name(file) not in known]
    if settings["dedupe"] and (new or len(old) < len(known)):
        old, new = [], old + new
    sifted = {
        _name(file): cast(
            Input, {**file, **sifting.text_of(known[_name(file)]), "sifting": known[_name(file)]["sifting"]}
        )
        for file in old
    }
    results = _drop(job, new, settings) if any(file["tokens"] for file in new) else {}
    for order, file in enumerate(new):
        result = results.get(order, {"left": {}, "repeated": 0, "held_out": 0})
        losses = {name: result[name] for name in ("repeated", "held_out")}
        how = {"rule": rule, "order": order, **losses, "whole": sifting.text_of(file)}
        sifted[_name(file)] = cast(Input, {**file, **result["left"], "sifting": how})
    return [sifted[_name(file)] for file in inputs]
