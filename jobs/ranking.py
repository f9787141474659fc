"""The ranking job: drops rare keys and gives the rest their buckets, range by range."""

from collections import Counter
from collections.abc import Mapping

from jobs.session import Cluster
from jobs.tasks import run_tasks
from parser_core.features.table import table_bytes
from stats.ranking import fit_budget
from stats.reduction import Counts, rank_range
from stats.statistics import recorded
from stats.store import Record, Store, identity
from stats.words.clusters import MAX_BIGRAMS

_RANGES_PER_TASK = 4


def rank(
    cluster: Cluster, store: Store, planned: Mapping[str, Record], earlier: Mapping[str, Record], budget_mb: float
) -> dict[str, Record]:
    """Completes each planned table's manifest entry. A table is kept if its counts and thresholds are the same."""
    statistics = {name: recorded(name, table) for name, table in planned.items()}
    counts = {name: Counts(**table["counts"]) for name, table in planned.items()}
    histograms = {name: counts[name].histogram(store) for name in planned}
    asked = {name: table["asked_min_count"] for name, table in planned.items()}
    floors = {name: max(asked[name], histograms[name].floor_for(MAX_BIGRAMS)) for name in planned}
    budgeted = {name: asked[name] for name in planned if statistics[name].in_model}
    floors |= fit_budget(histograms, budgeted, int(budget_mb * 1e6))

    tables, cutoffs = {}, {}
    for name, table in planned.items():
        folder = f"tables/{name}/{identity(table['counts'], floors[name], table['top_percents'])}"
        if earlier.get(name, {}).get("folder") == folder:
            tables[name] = {**earlier[name], **table}
        else:
            tables[name] = {**table, "folder": folder, "min_count": floors[name]}
            tables[name]["distinct"] = histograms[name].kept(1)
            cutoffs[name] = histograms[name].cutoffs(floors[name], table["top_percents"])
    tasks = [
        (name, range(start, min(start + _RANGES_PER_TASK, 1 << counts[name].bits)))
        for name in cutoffs
        for start in range(0, 1 << counts[name].bits, _RANGES_PER_TASK)
    ]
    folders = {name: table["folder"] for name, table in tables.items()}

    def work(task: tuple[str, range]) -> Counter[str]:
        name, totals = task[0], Counter[str]()
        for number in task[1]:
            arguments = counts[name], number, folders[name], floors[name], cutoffs[name]
            totals.update(rank_range(store, statistics[name], *arguments))
        return totals

    rows = sum(tables[name]["distinct"] for name in cutoffs)
    results = run_tasks(cluster.spark, "Ranking", tasks, work, rows, "keys") if tasks else []
    for name in cutoffs:
        totals = Counter[str]()
        for (owner, _), result in zip(tasks, results):
            totals.update(result if owner == name else {})
        tables[name] |= {**totals, "checksum": f"{totals['checksum'] % 2**64:016x}"}
        tables[name]["bytes"] = table_bytes(totals["entries"]) * statistics[name].in_model
    return tables
