"""Brings a store up to date with a corpus, doing only the work that its manifest lacks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

from jobs import counting, parsing, ranking
from jobs.session import Cluster
from jobs.settings import CountOptions
from parser_core.annotator import Annotator
from parser_core.errors import TreetallyError
from parser_core.features import layouts
from parser_core.files import PathLike
from parser_core.options import TrainOptions
from parser_core.progress import log
from stats import corpus, lease, shards
from stats.reduction import Counts
from stats.statistics import STATISTICS, Statistic, recorded
from stats.store import Record, Store, identity
from stats.words import derived

BUDGET_MB = 1000.0
_EMPTY: Record = {"model": None, "inputs": [], "tables": {}, "words": {}, "features": [], "settings": {}}
_TOTALS = ("tokens", "sentences", "already_parsed", "too_long", "undecodable", "invalid")
_REMEMBERED = {
    "templates": "compact",
    "meta_categories": list(TrainOptions().meta_categories),
    "min_count": None,
    "top_percents": None,
    "budget_mb": BUDGET_MB,
    "clusters": 500,
    "embedding_method": "ordered",
    "embed_tags": False,
}


def update_store(
    cluster: Cluster,
    model: Annotator,
    paths: Sequence[PathLike],
    store: Store,
    options: CountOptions,
    clusters_only: bool = False,
) -> Record:
    """Returns the manifest. Until it is written, readers see the store as it was.

    `clusters_only` is for inducing clusters before the model that will parse the corpus exists. If the corpus has
    changed, that withdraws the other tables, though their parses stay for the count that follows.
    """
    files = corpus.find_files(paths, store)
    store.claim()
    with lease.exclusive(store) as check_lease:
        old = store.manifest_if_any() or _EMPTY
        starting_over = options.replace_model and options.features and old["model"] != model.checksum
        features, settings = options.wanted([] if starting_over else old["features"]), _settings(options, old)
        if clusters_only:
            if _clusters_are_current(cluster, store, files, old, model, options):
                return old
            features = ["clusters"]
        statistics = _statistics(features, settings, model, options, old)
        embeds_tags = "transformed" in features and settings["embed_tags"]
        parses = embeds_tags or any(statistic.needs_parses for statistic in statistics)
        uses_model = parses or any(statistic.needs_model for statistic in statistics)
        if uses_model and old["model"] not in (None, model.checksum) and not options.replace_model:
            raise TreetallyError(
                f"{store.uri} was counted with another model; count into a new folder, "
                "or pass --replace-model to parse and count everything again"
            )
        inputs, damaged = _inputs(cluster, store, files, old, model, options)
        if parses:
            parsing.parse_shards(cluster, store, inputs, model)
        manifest = {
            "model": model.checksum if uses_model else None,
            "tag_classes": [list(map(list, tags)) for tags in model.tagset.classes] if uses_model else [],
            "features": features,
            "settings": settings,
            **{name: sum(file[name] for file in inputs) for name in _TOTALS},
            "damaged_files": damaged,
            "inputs": inputs,
        }
        manifest["tables"] = count_tables(cluster, store, statistics, manifest, old, model, options.partitions)
        manifest["words"] = derived.update(store, manifest, old["words"])
        manifest["digest"] = digest(manifest)
        check_lease()
        manifest = store.publish(manifest)
        if not clusters_only:
            store.tidy(kept_folders(manifest))
    return manifest


def _clusters_are_current(
    cluster: Cluster, store: Store, files: Sequence[Record], old: Record, model: Annotator, options: CountOptions
) -> bool:
    if "clusters" not in old["words"] or options.clusters not in (None, old["settings"]["clusters"]):
        return False
    return _inputs(cluster, store, files, old, model, options)[0] == old["inputs"]


def digest(manifest: Record) -> str:
    parts = {**manifest["tables"], **manifest["words"]}
    return identity({name: part["checksum"] for name, part in parts.items()})


def _settings(options: CountOptions, old: Record) -> Record:
    given = {name: getattr(options, name) for name in _REMEMBERED if getattr(options, name) is not None}
    listed = {name: list(value) if isinstance(value, tuple) else value for name, value in given.items()}
    return {**_REMEMBERED, **old["settings"], **listed}


def _statistics(
    features: Sequence[str], settings: Record, model: Annotator, options: CountOptions, old: Record
) -> list[Statistic]:
    if not features:
        raise TreetallyError("there is nothing to count; choose --features, such as meta or clusters")
    wanted = {
        "meta": layouts.meta_layout(settings["templates"], tuple(settings["meta_categories"])),
        "subtrees": layouts.SUBTREES,
        "pairs": layouts.PAIRS,
    }
    if "meta" in old["tables"] and options.templates is None and options.meta_categories is None:
        wanted["meta"] = recorded("meta", old["tables"]["meta"]).layout
    if "generative" in features:
        wanted["generative"] = layouts.generative_layout(model.lexicon.has_clusters)
        if model.crf is None:
            raise TreetallyError("generative statistics need a CRF's marginals; train the model with --parser crf")
    statistics = [STATISTICS[name](layout) for name, layout in wanted.items() if name in features]
    return statistics + [STATISTICS["bigrams"]([])] * ("clusters" in features)


def _inputs(
    cluster: Cluster, store: Store, files: Sequence[Record], old: Record, model: Annotator, options: CountOptions
) -> tuple[list[Record], list[str]]:
    entries = parsing.cut_files(cluster, store, files, old["inputs"], model, options)
    named = {file["path"] for file in files}
    unnamed = [file for file in old["inputs"] if file["path"] not in named]
    inputs = [entry for entry in entries if "damaged" not in entry] + unnamed * options.add
    for entry in entries:
        if "damaged" in entry:
            log.warning("Skipped: %s", entry["damaged"])
    if not any(file["tokens"] for file in inputs):
        raise TreetallyError(
            "the corpus is empty: no sentence is left to count; check the files, --encoding, --max-length and --sample"
        )
    if unnamed and not options.add:
        log.warning("%d files are no longer named, and their counts go (--add keeps such files)", len(unnamed))
    return sorted(inputs, key=lambda file: file["path"]), [entry["path"] for entry in entries if "damaged" in entry]


def count_tables(
    cluster: Cluster,
    store: Store,
    statistics: Sequence[Statistic],
    manifest: Record,
    old: Record,
    model: Annotator,
    partitions: int | None = None,
    fraction: float = 1,
) -> dict[str, Record]:
    """Counts and ranks the manifest's inputs, or a fraction of their sentences, building on `old`."""
    settings, planned, recounts = manifest["settings"], {}, []
    for statistic in statistics:
        method = identity(statistic.templates(), model.checksum if statistic.needs_model else None, float(fraction))
        earlier = old["tables"].get(statistic.name, {})
        base = Counts(**earlier["counts"]) if earlier.get("method") == method else None
        bits = counting.range_bits(statistic, int(manifest["tokens"] * fraction), partitions)
        recount = _plan(statistic, method, bits, manifest["inputs"], base, old["inputs"])
        if not store.exists(recount.new.histogram_path):
            recounts.append(recount)
        thresholds = settings if statistic.in_model else {}
        planned[statistic.name] = {
            "templates": statistic.templates(),
            "method": method,
            "counts": asdict(recount.new),
            "asked_min_count": thresholds.get("min_count") or statistic.min_count,
            "top_percents": [float(top) for top in thresholds.get("top_percents") or statistic.top_percents],
        }
    if recounts:
        counting.count(cluster, store, recounts, model, fraction)
    return ranking.rank(cluster, store, planned, old["tables"], settings["budget_mb"])


def _plan(
    statistic: Statistic, method: str, bits: int, inputs: list[Record], base: Counts | None, before: list[Record]
) -> counting.Recount:
    everything = Counter(shards.shards_of(inputs))
    change = everything.copy()
    change.subtract(shards.shards_of(before))
    if base is not None and not any(change.values()):
        return counting.Recount(statistic, base, base, change)
    work = sum(abs(weight) * shard.tokens for shard, weight in change.items())
    if base is None or work >= sum(file["tokens"] for file in inputs):
        base, change = None, everything
    bits = max(bits, base.bits if base else 0)
    folder = f"counts/{statistic.name}/{identity(method, bits, sorted(file['text'] for file in inputs))}"
    return counting.Recount(statistic, Counts(folder, bits), base, change)


def kept_folders(manifest: Record) -> list[str]:
    texts = [file["text"] for file in manifest["inputs"]]
    return [
        *(f"text/{text}" for text in texts),
        *(shards.parsed_folder(manifest["model"], text) for text in texts if manifest["model"]),
        *(table["folder"] for table in manifest["tables"].values()),
        *(table["counts"]["folder"] for table in manifest["tables"].values()),
        *(entry["file"] for entry in manifest["words"].values()),
    ]
