"""Tables for experiments: counted from a store's parses, or from a treebank, without changing what is published."""

from collections.abc import Sequence
from pathlib import Path

from parser_core.features.resources import CorpusResources
from treetally_jobs import parsing
from treetally_jobs.job import Job
from treetally_jobs.tables import Order, count_tables
from treetally_jobs.update import kept_folders
from treetally_stats.corpus import cutting
from treetally_stats.statistics import Statistic
from treetally_stats.storage.manifest import CorpusFile
from treetally_stats.tables.loading import load_table


def count_for_study(
    job: Job, statistics: Sequence[Statistic], fraction: float = 1, treebank: Path | None = None
) -> CorpusResources:
    store = job.store
    with job.lease():
        published = store.manifest()
        inputs = published["inputs"]
        try:
            if treebank is not None:
                file: CorpusFile = {"path": str(treebank), "bytes": treebank.stat().st_size, "stamp": None}
                inputs = [cutting.Cutter(store, cutting.Selection()).cut(file, job.model)]
                parsing.parse_shards(job, inputs)
            tables = count_tables(job, Order(statistics, inputs, published["settings"], fraction=fraction), published)
            lookups = {name: load_table(store, name, table) for name, table in tables.items()}
            return CorpusResources(lookups, {statistic.name: statistic.layout for statistic in statistics})
        finally:
            store.tidy(kept_folders(published))
