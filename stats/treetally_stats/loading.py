"""From a finished store to what the trainer needs."""

from collections.abc import Iterable, Sequence

from parser_core.errors import TreetallyError
from parser_core.feature_sets import FEATURES, statistics_of
from parser_core.feature_sets.feature import CLUSTERS, EMBEDDINGS
from parser_core.features.table import Table
from parser_core.options import check_choices
from parser_core.progress import track
from parser_core.resources import Resources
from treetally_stats import runs
from treetally_stats.manifest import TableEntry
from treetally_stats.statistics import STATISTICS, recorded
from treetally_stats.store import Store, numbered
from treetally_stats.words import ENTRY_NAMES, embedding_files
from treetally_stats.words.clusters import read_paths


def table_files(table: TableEntry) -> list[str]:
    return [numbered(table["folder"], number) for number in range(1 << table["counts"]["bits"])]


def missing(store: Store, feature: str) -> TreetallyError:
    table = FEATURES[feature].table
    model = "CRF_MODEL" if table and STATISTICS[table].needs_crf else "MODEL"
    command = f"treetally count {model} PATH... -o {store.uri} --features {feature}"
    return TreetallyError(f"{store.uri} has no statistics for {feature}; add them with `{command}`")


def load_table(store: Store, name: str, table: TableEntry) -> Table:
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


def exported(store: Store, statistic: str) -> Iterable[bytes]:
    check_choices("export", [statistic], ENTRY_NAMES)
    entry = store.manifest()["words"].get(ENTRY_NAMES[statistic])
    if entry is None:
        raise missing(store, next(name for name, feature in FEATURES.items() if feature.statistic == statistic))
    if statistic == CLUSTERS:
        return [store.read(entry["file"], lambda stream: stream.read())]
    return map(str.encode, embedding_files.format_text(embedding_files.read_stored(store, entry)))


def load_resources(store: Store, features: Sequence[str]) -> Resources:
    manifest = store.manifest()
    for feature in features:
        if not set(statistics_of([feature])) <= set(statistics_of(manifest["features"])):
            raise missing(store, feature)
    resources = Resources(
        tag_classes=["/".join(tags[0]) for tags in manifest["tag_classes"]], digest=manifest["digest"]
    )
    for name in statistics_of(features):
        if name == CLUSTERS:
            path = manifest["words"][ENTRY_NAMES[name]]["file"]
            resources.clusters = store.read(path, lambda stream: read_paths(stream, "paths"))
        elif name == EMBEDDINGS:
            resources.embeddings = embedding_files.read_stored(store, manifest["words"][ENTRY_NAMES[name]])
        else:
            resources.tables[name] = load_table(store, name, manifest["tables"][name])
            resources.layouts[name] = recorded(name, manifest["tables"][name]).layout
    return resources
