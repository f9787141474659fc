"""Keeps a store's clusters and embeddings in step with its corpus."""

from collections.abc import Callable
from functools import partial

import pyarrow as pa
import xxhash

from parser_core.methods import statistics_of
from parser_core.methods.method import CLUSTERS, EMBEDDINGS
from treetally_stats.storage.manifest import Manifest, WordsEntry
from treetally_stats.storage.store import Store, identity
from treetally_stats.tables.loading import load_bigrams
from treetally_stats.words import ENTRY_NAMES


def update(
    store: Store, manifest: Manifest, earlier: dict[str, WordsEntry], sample: Callable[[], pa.Table]
) -> dict[str, WordsEntry]:
    """The manifest's entries for both; each is computed again only if what it depends on has changed."""
    wanted, entries = statistics_of(manifest["features"]), {}
    embed = partial(_embed, sample=sample)
    for statistic, file_for, compute in ((CLUSTERS, _clusters_file, _cluster), (EMBEDDINGS, _embeddings_file, embed)):
        if statistic in wanted:
            name, file = ENTRY_NAMES[statistic], file_for(manifest)
            is_current = name in earlier and earlier[name]["file"] == file
            entries[name] = earlier[name] if is_current else compute(store, manifest, file)
    return entries


def _clusters_file(manifest: Manifest) -> str:
    return f"words/{identity(manifest['tables']['bigrams']['checksum'], manifest['settings']['clusters'])}.paths"


def _embeddings_file(manifest: Manifest) -> str:
    settings, texts = manifest["settings"], sorted(file["text"] for file in manifest["inputs"])
    tagger = manifest["model"] if settings["embed_tags"] else None
    return f"words/{identity(texts, settings['embedding_method'], tagger)}.parquet"


def _cluster(store: Store, manifest: Manifest, file: str) -> WordsEntry:
    from treetally_stats.words import clusters

    clustered = clusters.induce(load_bigrams(store, manifest), manifest["settings"]["clusters"])
    content = clusters.format_paths(clustered).encode()
    store.write_bytes(file, content)
    found = len({entry.bits for entry in clustered})
    return {"file": file, "words": len(clustered), "clusters": found, "checksum": xxhash.xxh3_64_hexdigest(content)}


def _embed(store: Store, manifest: Manifest, file: str, sample: Callable[[], pa.Table]) -> WordsEntry:
    from treetally_stats.words import embedding_files, embeddings

    return embedding_files.write_stored(store, file, embeddings.train_on_rows(sample(), manifest["settings"]))
