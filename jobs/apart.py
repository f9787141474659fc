"""Tables for experiments: counted from a store's parses, or from a treebank, without changing what is published."""

from collections.abc import Sequence
from pathlib import Path

from jobs import parsing
from jobs.session import Cluster
from jobs.settings import CountOptions
from jobs.update import count_tables, kept_folders
from parser_core.annotator import Annotator
from parser_core.resources import Resources
from stats import corpus, lease
from stats.loading import load_table
from stats.statistics import Statistic
from stats.store import Store


def count_apart(
    cluster: Cluster,
    store: Store,
    statistics: Sequence[Statistic],
    model: Annotator,
    fraction: float = 1,
    treebank: Path | None = None,
) -> Resources:
    with lease.exclusive(store):
        published = wanted = store.manifest()
        try:
            if treebank is not None:
                inputs = [corpus.cut_file(store, {"path": str(treebank)}, CountOptions().selection, model)]
                parsing.parse_shards(cluster, store, inputs, model)
                wanted = {**published, "inputs": inputs, "tokens": inputs[0]["tokens"]}
            tables = count_tables(cluster, store, statistics, wanted, published, model, fraction=fraction)
            lookups = {name: load_table(store, name, table) for name, table in tables.items()}
            return Resources(lookups, {statistic.name: statistic.layout for statistic in statistics})
        finally:
            store.tidy(kept_folders(published))
