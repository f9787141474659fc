"""Keeps a store's clusters and embeddings in step with its corpus."""

import pyarrow as pa
import xxhash

from stats.loading import table_files
from stats.store import Record, Store, identity


def update(store: Store, manifest: Record, earlier: Record) -> Record:
    """The manifest's entries for both; each is computed again only if what it depends on has changed."""
    settings, entries = manifest["settings"], {}
    if "clusters" in manifest["features"]:
        file = f"words/{identity(manifest['tables']['bigrams']['checksum'], settings['clusters'])}.paths"
        known = earlier.get("clusters", {})
        entries["clusters"] = known if known.get("file") == file else _cluster(store, manifest, file)
    if "transformed" in manifest["features"]:
        texts = sorted(file["text"] for file in manifest["inputs"])
        tagger = manifest["model"] if settings["embed_tags"] else None
        file = f"words/{identity(texts, settings['embedding_method'], tagger)}.parquet"
        known = earlier.get("transformed", {})
        entries["transformed"] = known if known.get("file") == file else _embed(store, manifest, file)
    return entries


def _cluster(store: Store, manifest: Record, file: str) -> Record:
    from stats.words import clusters

    paths = table_files(manifest["tables"]["bigrams"])
    bigrams = pa.concat_tables(store.read_table(path, ["first", "second", "count"]) for path in paths)
    clustered = clusters.induce(bigrams, manifest["settings"]["clusters"])
    content = clusters.format_paths(clustered).encode()
    store.write_bytes(file, content)
    sizes = {"words": len(clustered), "clusters": len({entry.bits for entry in clustered})}
    return {"file": file, **sizes, "checksum": xxhash.xxh3_64_hexdigest(content)}


def _embed(store: Store, manifest: Record, file: str) -> Record:
    from stats.words import embedding_files, embeddings

    return embedding_files.write_stored(store, file, embeddings.train_on_store(store, manifest))
