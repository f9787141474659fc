"""The job that draws the sample which embeddings are learned from, so that the driver reads no more than that."""

import pyarrow as pa

from treetally_jobs.job import Job
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.corpus import rows, shards
from treetally_stats.corpus.sifting import sentence_hashes
from treetally_stats.storage.manifest import Manifest
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import numbered

MAX_TOKENS = 50_000_000
_SHARDS_PER_TASK = 16


def sample(job: Job, manifest: Manifest) -> pa.Table:
    """Rows of forms, with their UPOS if tags are embedded."""
    settings, fraction = manifest["settings"], MAX_TOKENS / manifest["tokens"]
    tagger, dedupe = manifest["model"] if settings["embed_tags"] else None, settings["dedupe"]
    ordered = sorted(shards.shards_of(manifest["inputs"]), key=lambda shard: (shard.number, shard.text))
    paths = [shard.parsed_path(tagger) if tagger else shard.text_path for shard in ordered]

    progress = Progress("Sampling", manifest["tokens"], "tokens")
    with permitted(job.store) as store:

        def draw(start: int) -> str:
            tables = (store.read_table(path, rows.COUNTED_COLUMNS) for path in paths[start : start + _SHARDS_PER_TASK])
            drawn = pa.concat_tables(rows.sampled(table, fraction, by_line=not dedupe) for table in tables)
            store.write_table(numbered("words/sample", start), drawn)
            return numbered("words/sample", start)

        files = run_tasks(job.cluster.spark, progress, range(0, len(paths), _SHARDS_PER_TASK), draw)
    table = pa.concat_tables(map(store.read_table, files))
    # Where one of equal sentences stays depends on the order in which the files came.
    return table.take(sentence_hashes(table).argsort()) if dedupe else table
