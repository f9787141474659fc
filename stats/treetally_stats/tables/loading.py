"""From a finished store to what the trainer needs."""

import io
from collections.abc import Iterable, Sequence

import xxhash

from parser_core.base.errors import TreetallyError
from parser_core.base.option import check_choices
from parser_core.base.progress import track
from parser_core.features.resources import CorpusResources
from parser_core.kernels.table import Table
from parser_core.methods import METHODS, statistics_of
from parser_core.methods.method import CLUSTERS, EMBEDDINGS, VOCABULARY
from treetally_stats.counts import runs
from treetally_stats.statistics import STATISTICS, recorded
from treetally_stats.storage.manifest import Manifest, TableEntry, WordsEntry
from treetally_stats.storage.store import Store, numbered
from treetally_stats.words import ENTRY_NAMES, embedding_files
from treetally_stats.words.bigram_table import StoredBigrams
from treetally_stats.words.clusters import read_paths
from treetally_stats.words.counts import word_counts


def table_files(table: TableEntry) -> list[str]:
    return [numbered(table["folder"], number) for number in range(1 << table["counts"]["bits"])]


def missing(store: Store, feature: str) -> TreetallyError:
    table = METHODS[feature].table
    model = STATISTICS[table].example_model if table else "MODEL"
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


def load_bigrams(store: Store, manifest: Manifest) -> StoredBigrams:
    return StoredBigrams(store, table_files(manifest["tables"]["bigrams"]))


def available_features(manifest: Manifest) -> list[str]:
    """The features that the store was counted for, and others that need the same statistics."""
    held = set(statistics_of(manifest["features"]))
    if "bigrams" in manifest["tables"]:
        held.add(VOCABULARY)
    return [name for name, method in METHODS.items() if method.statistic in held]


def paths_file(store: Store, entry: WordsEntry) -> bytes:
    def verified(content: bytes) -> bytes:
        if xxhash.xxh3_64_hexdigest(content) != entry["checksum"]:
            raise ValueError("the checksum does not match")
        return content

    return store.read(entry["file"], verified)


def exported(store: Store, statistic: str) -> Iterable[bytes]:
    check_choices("export", [statistic], ENTRY_NAMES)
    entry = store.manifest()["words"].get(ENTRY_NAMES[statistic])
    if entry is None:
        raise missing(store, next(name for name, method in METHODS.items() if method.statistic == statistic))
    if statistic == CLUSTERS:
        return [paths_file(store, entry)]
    return map(str.encode, embedding_files.format_text(embedding_files.read_stored(store, entry)))


def load_resources(store: Store, features: Sequence[str]) -> CorpusResources:
    manifest = store.manifest()
    for feature in features:
        if feature not in available_features(manifest):
            raise missing(store, feature)
    tag_classes = ["/".join(tags[0]) for tags in manifest["tag_classes"]]
    resources = CorpusResources(tag_classes=tag_classes, digest=manifest["digest"], tokens=manifest["tokens"])
    for name in statistics_of(features):
        if name == CLUSTERS:
            paths = paths_file(store, manifest["words"][ENTRY_NAMES[name]])
            resources.clusters = read_paths(io.BytesIO(paths), "paths")
        elif name == VOCABULARY:
            resources.vocabulary = word_counts(load_bigrams(store, manifest))
        elif name == EMBEDDINGS:
            resources.embeddings = embedding_files.read_stored(store, manifest["words"][ENTRY_NAMES[name]])
        else:
            resources.tables[name] = load_table(store, name, manifest["tables"][name])
            resources.layouts[name] = recorded(name, manifest["tables"][name]).layout
    return resources
