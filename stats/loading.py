"""From a finished store to what the trainer needs."""

from collections.abc import Iterable

from parser_core.errors import TreetallyError
from parser_core.features.table import Table
from parser_core.options import check_choices
from parser_core.progress import track
from parser_core.resources import Resources
from stats import runs
from stats.statistics import STATISTICS, recorded
from stats.store import Record, Store, numbered
from stats.words import embedding_files
from stats.words.clusters import read_paths


def table_files(table: Record) -> list[str]:
    return [numbered(table["folder"], number) for number in range(1 << table["counts"]["bits"])]


def missing(store: Store, feature: str) -> TreetallyError:
    model = "CRF_MODEL" if feature == "generative" else "MODEL"
    command = f"treetally count {model} PATH... -o {store.uri} --features {feature}"
    return TreetallyError(f"{store.uri} has no statistics for {feature}; add them with `{command}`")


def load_table(store: Store, name: str, table: Record) -> Table:
    statistic, lookup = recorded(name, table), Table.empty(table["entries"])
    with track(f"Loading the {name} table", table["rows"], "rows") as advance:
        for path in table_files(table):
            columns = store.read_arrays(path, statistic.payload_columns)
            try:
                lookup.insert(runs.table_keys(columns["key"]), statistic.payloads(columns))
            except ValueError:
                raise TreetallyError(f"{store.uri}/{path} is damaged; count into a new folder") from None
            advance(len(columns["key"]))
    return lookup


def exported(store: Store, what: str) -> Iterable[bytes]:
    check_choices("export", [what], ("clusters", "embeddings"))
    feature = "clusters" if what == "clusters" else "transformed"
    entry = store.manifest()["words"].get(feature)
    if entry is None:
        raise missing(store, feature)
    if feature == "clusters":
        return [store.read(entry["file"], lambda stream: stream.read())]
    return map(str.encode, embedding_files.format_text(embedding_files.read_stored(store, entry)))


def load_resources(store: Store, features: Iterable[str]) -> Resources:
    manifest, features = store.manifest(), list(features)
    for feature in features:
        if feature not in manifest["tables"] and feature not in manifest["words"]:
            raise missing(store, feature)
    resources = Resources(
        tag_classes=["/".join(tags[0]) for tags in manifest["tag_classes"]], digest=manifest["digest"]
    )
    for name in features:
        if name in STATISTICS:
            resources.tables[name] = load_table(store, name, manifest["tables"][name])
            resources.layouts[name] = recorded(name, manifest["tables"][name]).layout
        elif name == "clusters":
            path = manifest["words"][name]["file"]
            resources.clusters = store.read(path, lambda stream: read_paths(stream, "paths"))
        else:
            resources.embeddings = embedding_files.read_stored(store, manifest["words"][name])
    return resources
