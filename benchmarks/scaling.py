"""How counting scales: with the corpus, with cores, and when text is added; and against a row-per-feature groupBy."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
from common import arguments, measure

import treetally
from parser_core.annotator import Annotator
from parser_core.sentence import in_batches
from treetally_jobs.session import Cluster
from treetally_jobs.tasks import map_tasks
from treetally_stats import rows, shards
from treetally_stats.statistics import recorded
from treetally_stats.statistics.base import Chunk
from treetally_stats.statistics.parts import extractors
from treetally_stats.store import Store


def group_by(model: Path, stats: Path, output: Path) -> dict[str, float]:
    """The same keys from the same parsed shards and the same extractor, counted by Spark and written as Parquet."""
    store = Store(stats)
    manifest = store.manifest()
    layout = recorded("meta", manifest["tables"]["meta"]).layout

    def keys(task: list[shards.Shard]) -> Iterator[pa.RecordBatch]:
        annotator, readers = Annotator.load(model), extractors(layout, subtrees=False)
        for shard in task:
            for some in rows.in_slices(store.read_table(shard.parsed_path(manifest["model"])), 4000):
                chunk = Chunk(some, annotator)
                yield from (pa.record_batch({"key": reader.keys(chunk.batch, chunk.heads)[0]}) for reader in readers)

    with Cluster() as cluster:
        cluster.spark.range(2).count()
        started = time.perf_counter()
        found = map_tasks(cluster.spark, shards.in_tasks(shards.shards_of(manifest["inputs"])), keys, "key long")
        found.groupBy("key").count().write.parquet(str(output))
        seconds = time.perf_counter() - started
        assert cluster.spark.read.parquet(str(output)).count() == manifest["tables"]["meta"]["distinct"]
    return {"seconds": round(seconds, 1)}


def layer_megabytes(stats: Path) -> dict[str, int]:
    layers = ("text", "parsed", "counts", "tables")
    return {name: sum(path.stat().st_size for path in (stats / name).rglob("*.parquet")) // 10**6 for name in layers}


def main() -> None:
    """Needs `loop.py --features meta`, whose run is the full-size point."""
    bench, given = arguments(__doc__, only="")
    run, scratch = bench.work / f"{bench.name}-meta", bench.work / "scaling"
    model, tenth = run / "baseline.model", scratch / "tenth"
    shutil.rmtree(scratch, ignore_errors=True)
    text = (one for path in sorted(bench.text.iterdir()) for one in treetally.read(path))
    sampled = (one for one in text if rows.draw(" ".join(one.forms), one.line) < 0.1)
    for number, some in enumerate(in_batches(sampled, 450_000)):
        treetally.write(some, tenth / f"{number}.txt.gz", "tokens")
    available = sorted(os.sched_getaffinity(0))
    for cores in (1, 2):
        os.sched_setaffinity(0, available[:cores])  # or the JVM's own threads would use the other core
        stats = scratch / f"cores-{cores}"
        cost = measure("count", model, tenth, "-o", stats, "--features", "meta", "--master", f"local[{cores}]")
        about = treetally.info(stats)
        bench.record(
            f"scaling.tenth.{cores}",
            {**cost, "tokens": about["tokens"], **about["tables"], "disk_mb": layer_megabytes(stats)},
        )
    if given.only == "cores":
        return shutil.rmtree(scratch)
    bench.record("scaling.group-by", group_by(model, scratch / "cores-2", scratch / "grouped"))
    bench.record("scaling.full", {**treetally.info(run / "stats")["tables"], "disk_mb": layer_megabytes(run / "stats")})
    shutil.copytree(run / "stats", scratch / "grown", copy_function=os.link)
    bench.record("scaling.added", measure("count", model, bench.text, tenth, "-o", scratch / "grown"))
    shutil.rmtree(scratch)


if __name__ == "__main__":
    main()
