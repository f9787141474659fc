"""Counting a corpus on Spark. Spark and Arrow are imported only when needed."""

from typing import Any

from parser_core.base.files import PathLike
from parser_core.base.finding import Paths, as_paths
from treetally.describing import summary
from treetally.model import Model, as_model
from treetally_jobs.settings import CountOptions


def count(
    model: Model | PathLike, corpus: Paths, stats: PathLike, *, master: str | None = None, **settings: Any
) -> dict[str, Any]:
    """Brings the store `stats` up to date with the corpus, and returns its `info`.

    `settings` are the options of `treetally count`. A running Spark session is used, and left running.
    """
    from treetally_jobs.job import Job
    from treetally_jobs.spark.session import Cluster
    from treetally_jobs.update import update_store
    from treetally_stats.corpus import reporting
    from treetally_stats.corpus.discovery import find_files
    from treetally_stats.storage.manifest import empty_manifest
    from treetally_stats.storage.store import Store

    options, annotator = CountOptions(**settings), as_model(model)._annotator
    with Cluster(master) as cluster:
        job = Job(cluster, Store(stats), annotator, options.scratch_gb)
        job.store.check_usable()
        files = find_files(as_paths(corpus), job.store)
        known = (job.store.manifest_if_any() or empty_manifest())["inputs"]
        reporting.warn_at_once(files, known, options.reading, options.skip_corrupt)
        if not known:
            reporting.warn_of_contractions(files, options.reading, annotator)
        reporting.warn_of_language(files, known, options.reading, annotator)
        manifest = update_store(job, files, options)
        reporting.report_reading(manifest["inputs"], len(manifest["damaged_files"]))
    return summary(manifest)
