"""Brings a store up to date with a corpus, doing only the work that its manifest lacks."""

from collections.abc import Sequence
from typing import cast

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.methods import DEFAULT_FEATURES, METHODS, needing_statistics, statistics_of, tables_of
from parser_core.methods.method import CLUSTERS, EMBEDDINGS
from parser_core.model.annotator import Annotator
from parser_core.text.spelling import LITERAL
from treetally_jobs import disk_space, parsing, sampling, sifting
from treetally_jobs.job import Job
from treetally_jobs.settings import CountOptions
from treetally_jobs.tables import Order, count_tables
from treetally_stats.corpus import shards
from treetally_stats.corpus.cutting import Cutter, Selection
from treetally_stats.corpus.reporting import skipped_of
from treetally_stats.corpus.sifting import unsifted
from treetally_stats.statistics import STATISTICS, Statistic, recorded
from treetally_stats.storage.manifest import (
    CorpusFile,
    Input,
    Manifest,
    Settings,
    WordsEntry,
    empty_manifest,
    totals_of,
)
from treetally_stats.storage.store import identity, model_file
from treetally_stats.tables import derived
from treetally_stats.words import ENTRY_NAMES


def update_store(
    job: Job, files: Sequence[CorpusFile], options: CountOptions, *, clusters_only: bool = False
) -> Manifest:
    """Returns the manifest. Until it is written, readers see the store as it was.

    `clusters_only` is for inducing clusters before the model that will parse the corpus exists. If the corpus has
    changed, that withdraws the other tables, though their parses stay for the count that follows.
    """
    store = job.store
    job.cluster.check_version()
    store.claim()
    with job.lease() as check_lease:
        old = store.manifest_if_any() or empty_manifest()
        starting_over = options.replace_model and options.features and old["model"] != job.model.checksum
        features = _wanted_features(options, [] if starting_over else old["features"], job.model)
        if clusters_only:
            if _clusters_are_current(job, files, old, options):
                return old
            features = [name for name, method in METHODS.items() if method.statistic == CLUSTERS]
        manifest = _updated(job, files, features, old, options)
        check_lease()
        if manifest != old:
            store.publish(manifest)
        if not clusters_only:
            store.tidy(kept_folders(manifest))
    return manifest


def _wanted_features(options: CountOptions, stored: Sequence[str], model: Annotator) -> list[str]:
    """What a store has stays up to date. A new one gets the defaults that the model can count."""
    default = [
        name for name in DEFAULT_FEATURES if not any(STATISTICS[table].lacking_in(model) for table in tables_of([name]))
    ]
    asked = options.features if options.features is not None else stored or default
    return needing_statistics(sorted({*asked, *stored}))


def _updated(
    job: Job, files: Sequence[CorpusFile], features: list[str], old: Manifest, options: CountOptions
) -> Manifest:
    model, settings = job.model, _settings(options, old)
    statistics = _statistics(job, features, old, options)
    parses = needs_parses(statistics, features, settings)
    uses_model = parses or any(statistic.needs_model for statistic in statistics)
    if uses_model and old["model"] not in (None, model.checksum) and not options.replace_model:
        raise TreetallyError(
            f"{job.store.uri} was counted with another model; count into a new folder, "
            "or pass --replace-model to parse and count everything again"
        )
    inputs, damaged = _inputs(job, files, old, options)
    is_same = (inputs, features, old["model"] or model.checksum) == (old["inputs"], old["features"], model.checksum)
    if not is_same:
        disk_space.check_disk_space(job, statistics, [shard.tokens for shard in shards.shards_of(inputs)])
    if parses and not (is_same and settings == old["settings"]):  # only to list the parses of many files takes long
        parsing.parse_shards(job, inputs, statistics)
    manifest: Manifest = {
        **empty_manifest(),
        "model": model.checksum if uses_model else None,
        "tag_classes": [[list(tag) for tag in tags] for tags in model.tagset.classes] if uses_model else [],
        "spelling": model.lexicon.spelling.state if uses_model else LITERAL.state,
        "features": features,
        "settings": settings,
        **totals_of(inputs),
        "damaged_files": damaged,
        "inputs": inputs,
        "tables": count_tables(job, Order(statistics, inputs, settings, options.partitions), old),
    }
    return completed(job, manifest, old["words"])


def completed(job: Job, manifest: Manifest, earlier_words: dict[str, WordsEntry]) -> Manifest:
    """Adds to a manifest the clusters, embeddings and digest that follow from its tables."""
    words = derived.update(job.store, manifest, earlier_words, lambda: sampling.sample(job, manifest))
    checksums = {name: table["checksum"] for name, table in manifest["tables"].items()}
    digest = identity(checksums | {name: entry["checksum"] for name, entry in words.items()})
    return {**manifest, "words": words, "digest": digest}


def needs_parses(statistics: Sequence[Statistic], features: Sequence[str], settings: Settings) -> bool:
    embeds_tags = EMBEDDINGS in statistics_of(features) and settings["embed_tags"]
    return embeds_tags or any(statistic.needs_parses for statistic in statistics)


def _clusters_are_current(job: Job, files: Sequence[CorpusFile], old: Manifest, options: CountOptions) -> bool:
    if ENTRY_NAMES[CLUSTERS] not in old["words"] or options.clusters not in (None, old["settings"]["clusters"]):
        return False
    return _inputs(job, files, old, options)[0] == old["inputs"]


def _settings(options: CountOptions, old: Manifest) -> Settings:
    given = {name: getattr(options, name) for name in old["settings"] if getattr(options, name) is not None}
    listed = {name: list(value) if isinstance(value, tuple) else value for name, value in given.items()}
    return cast(Settings, {**old["settings"], **listed})


def _statistics(job: Job, features: Sequence[str], old: Manifest, options: CountOptions) -> list[Statistic]:
    if not features:
        raise TreetallyError("there is nothing to count; choose --features, such as meta or clusters")
    needed, statistics = statistics_of(features), []
    for name, kind in STATISTICS.items():
        if {name, *kind.serves}.isdisjoint(needed):
            continue
        if lacking := kind.lacking_in(job.model):
            raise TreetallyError(f"{name} statistics need {lacking}")
        unchanged = kind.keeps_layout and all(getattr(options, option) is None for option in kind.layout_settings)
        if unchanged and name in old["tables"]:
            statistics.append(recorded(name, old["tables"][name]))
        else:
            statistics.append(kind(kind.layout_for(_settings(options, old), job.model)))
    return statistics


def _inputs(
    job: Job, files: Sequence[CorpusFile], old: Manifest, options: CountOptions
) -> tuple[list[Input], list[str]]:
    """The files to count, and the paths of the damaged ones."""
    selection = Selection(
        options.reading, float(options.sample), options.max_length, options.reparse, options.skip_invalid
    )
    inputs, damaged = parsing.cut_files(job, files, old["inputs"], Cutter(job.store, selection), options.skip_corrupt)
    named = {file["path"] for file in files}
    unnamed = [file for file in old["inputs"] if file["path"] not in named]
    if options.add:
        inputs += map(unsifted, unnamed)
    inputs.sort(key=lambda file: file["path"])
    inputs = sifting.sift(job, inputs, old["inputs"], _settings(options, old))
    for cause in damaged.values():
        log.warning("Skipped: %s", cause)
    if not any(file["tokens"] for file in inputs):
        remedy = "check the files, --format, --encoding, --max-length and --sample"
        raise TreetallyError(f"the corpus is empty: no sentence is left to count ({skipped_of(inputs)}); {remedy}")
    if unnamed and not options.add:
        log.warning(
            "%d files are no longer named, and their counts go (--add keeps such files)",
            len({file["path"] for file in unnamed}),
        )
    return inputs, list(damaged)


def kept_folders(manifest: Manifest) -> list[str]:
    texts = [file["text"] for file in manifest["inputs"]]
    return [
        *(f"text/{text}" for text in texts),
        *(f"text/{file['sifting']['whole']['text']}" for file in manifest["inputs"] if "sifting" in file),
        *(shards.parsed_folder(manifest["model"], text) for text in texts if manifest["model"]),
        *(table["folder"] for table in manifest["tables"].values()),
        *(table["counts"]["folder"] for table in manifest["tables"].values()),
        *(entry["file"] for entry in manifest["words"].values()),
        *([model_file(manifest["model"])] if manifest["model"] else []),  # which `verify` counts again with
    ]
