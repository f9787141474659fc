"""Brings an annotated folder up to date with a corpus, parsing only the parts that it lacks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.progress import log
from parser_core.text.metadata import Kind, check_found, widen
from treetally_jobs import parsing
from treetally_jobs.job import Job
from treetally_jobs.settings import AnnotateOptions
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.annotation.folder import Folder, Record
from treetally_stats.annotation.naming import names_of
from treetally_stats.annotation.parts import Part, Recipe, parts_of, write_part
from treetally_stats.annotation.whole_shards import WholeCutter
from treetally_stats.corpus import reporting, shards
from treetally_stats.corpus.cutting import Selection
from treetally_stats.corpus.discovery import find_files
from treetally_stats.storage.manifest import CorpusFile, Input
from treetally_stats.storage.permits import PermittedStore, permitted


class Annotated(NamedTuple):
    inputs: list[Input]
    damaged: list[str]
    parts: list[Part]
    parsed: list[Part]  # in this run


def _usable_inputs(folder: Folder, old: Record, recipe: Recipe) -> list[Input]:
    """The inputs whose parts are all written, or can still be written from their shards."""
    present = folder.state.files_under("text")
    unfinished = folder.unfinished(parts_of(old["inputs"], old["names"], recipe))
    lost = {part.source for part in unfinished if part.shard.text_path not in present}
    return [file for file in old["inputs"] if old["names"][file["path"]] not in lost]


def _kept(old: Record, usable: list[Input], named: set[str], add: bool) -> list[Input]:
    """The inputs that stay although this command does not name them."""
    unnamed = {file["path"] for file in old["inputs"]} - named
    if unnamed and not add:
        log.warning("%d files are no longer named, and their parts go (--add keeps such files)", len(unnamed))
    if add and (lacking := unnamed - {file["path"] for file in usable}):
        raise TreetallyError(f"{min(lacking)} must be parsed again; name it too, or leave out --add")
    return [file for file in usable if add and file["path"] in unnamed]


def _write_parts(job: Job, folder: Folder, parts: list[Part]) -> None:
    shipped, progress = job.ship_parser(), Progress("Parsing", sum(part.tokens for part in parts), "tokens")
    with permitted(folder.state) as state:
        files = PermittedStore(folder.files.uri, state.permit)

        def write(task: list[Part]) -> None:
            for part in task:
                write_part(files, state, part, shipped.load())

        run_tasks(job.cluster.spark, progress, shards.in_tasks(parts, shards.tokens_to_parse(job.model)), write)


def _kinds_in(inputs: list[Input]) -> dict[str, Kind]:
    kinds: dict[str, Kind] = {}
    widen(kinds, (column for file in inputs for column in file.get("columns", {}).items()))
    return kinds


def _for_inputs(recipe: Recipe, inputs: list[Input]) -> Recipe:
    """All parts of Parquet have one schema, which must hold the metadata of every input."""
    columns = sorted(_kinds_in(inputs).items()) if recipe.output_format == "parquet" else []
    return replace(recipe, columns=tuple(columns))


def _selection(options: AnnotateOptions) -> Selection:
    return Selection(options.reading, max_length=options.max_length, reparse=True, skip_invalid=options.skip_invalid)


def _cut(
    job: Job,
    folder: Folder,
    old: Record,
    recipe: Recipe,
    corpus: tuple[list[CorpusFile], Sequence[PathLike]],
    options: AnnotateOptions,
) -> tuple[Record, dict[str, str]]:
    """Cuts the files whose parts can neither stay nor be made from shards. Returns the record, and the damaged files.

    `corpus` has the files, and the paths by which the user named them.
    """
    files, paths = corpus
    usable = _usable_inputs(folder, old, recipe)
    kept = _kept(old, usable, {file["path"] for file in files}, options.add)
    names = {file["path"]: old["names"][file["path"]] for file in kept}
    names |= names_of(files, paths, names.values())
    cutter = WholeCutter(folder.state, _selection(options), names, with_spans=options.output_format == "parquet")
    inputs, damaged = parsing.cut_files(job, files, usable, cutter, options.skip_corrupt)
    inputs = sorted(inputs + kept, key=lambda file: file["path"])
    return {**old, "model": recipe.model, "inputs": inputs, "names": names}, damaged


def update_folder(job: Job, folder: Folder, paths: Sequence[PathLike], options: AnnotateOptions) -> Annotated:
    """Parses the parts that the folder lacks, and removes stale ones. The job's store is the folder's state."""
    recipe = Recipe(job.model.checksum, options.output_format, options.replace, options.confidence)
    job.cluster.check_version()
    folder.check_usable()
    files = find_files(paths, folder.files)
    with job.lease() as check_lease:
        old = folder.record(recipe, options.replace_model)
        reporting.warn_at_once(files, old["inputs"], options.reading, options.skip_corrupt)
        if not old["inputs"]:
            reporting.warn_of_contractions(files, options.reading, job.model)
        reporting.warn_of_language(files, old["inputs"], options.reading, job.model)
        recipe = _for_inputs(recipe, old["inputs"])
        record, damaged = _cut(job, folder, old, recipe, (files, paths), options)
        if (retyped := _for_inputs(recipe, record["inputs"])) != recipe and old["inputs"]:
            log.warning("The columns of metadata or their types have changed, so every part is written again")
            record, damaged = _cut(job, folder, record, retyped, (files, paths), options)
        recipe, inputs, names = retyped, record["inputs"], record["names"]
        for cause in damaged.values():
            log.warning("Skipped: %s", cause)
        if not (parts := parts_of(inputs, names, recipe)):
            remedy = "check the files, --format and --encoding"
            raise TreetallyError(f"the corpus has no sentence to annotate ({reporting.skipped_of(inputs)}); {remedy}")
        check_found(options.keep_columns, _kinds_in(inputs))
        pending = folder.unfinished(parts)
        check_lease()
        folder.keep_only(list(set(parts) - set(pending)), is_whole=not pending)
        folder.write_record(record)
        if pending:
            _write_parts(job, folder, pending)
        check_lease()
        folder.finish()
    return Annotated(inputs, list(damaged), parts, pending)
