"""The ranking job: drops rare keys and gives the rest their buckets, range by range."""

from collections import Counter
from collections.abc import Mapping

from parser_core.kernels.table import table_bytes
from treetally_jobs.job import Job
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.counts.balance import Balance
from treetally_stats.counts.ranking import Histogram, fit_budget
from treetally_stats.statistics import STATISTICS, recorded
from treetally_stats.storage.manifest import TableEntry, TablePlan
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import identity
from treetally_stats.tables.reduction import Counts, Ranking, rank_range, unbalanced
from treetally_stats.words.clusters import MAX_BIGRAMS

_RANGES_PER_TASK = 4


def _min_counts(
    planned: Mapping[str, TablePlan], histograms: Mapping[str, Histogram], budget_mb: float
) -> dict[str, int]:
    asked = {name: plan["asked_min_count"] for name, plan in planned.items()}
    bounded = {name: max(asked[name], histograms[name].floor_for(MAX_BIGRAMS)) for name in planned}
    budgeted = {name: asked[name] for name in planned if STATISTICS[name].in_model}
    return bounded | fit_budget(histograms, budgeted, int(budget_mb * 1e6))


def _write_tables(job: Job, rankings: Mapping[str, Ranking], keys: int) -> dict[str, Counter[str]]:
    """Returns the sums of each table's figures."""
    tasks = []
    for name, ranking in rankings.items():
        ranges = range(1 << ranking.counts.bits)
        tasks += [(name, ranges[start : start + _RANGES_PER_TASK]) for start in ranges[::_RANGES_PER_TASK]]
    if not tasks:
        return {}
    with permitted(job.store) as store:

        def work(task: tuple[str, range]) -> Counter[str]:
            figures = Counter[str]()
            for number in task[1]:
                figures.update(rank_range(store, rankings[task[0]], number))
            return figures

        results = run_tasks(job.cluster.spark, Progress("Ranking", keys, "keys"), tasks, work)
    totals = {name: Counter[str]() for name in rankings}
    for (name, _), figures in zip(tasks, results):
        totals[name].update(figures)
    return totals


def _imbalance(emitted: Balance, histogram: Histogram, figures: Counter[str]) -> str | None:
    """How the ranges, as ranking read them from their files, differ from what was counted."""
    held = Balance(figures["occurrences"], figures["fingerprint"])
    if held.occurrences != emitted.occurrences:
        return f"the tasks emitted {emitted.occurrences:,} and the ranges hold {held.occurrences:,}"
    if not held.agrees_with(emitted):
        return "the ranges hold other keys than the tasks emitted"
    if (histogram.occurrences, histogram.kept(1)) != (held.occurrences, figures["distinct"]):
        return "the ranges differ from their histogram"
    return None


def rank(
    job: Job, planned: Mapping[str, TablePlan], earlier: Mapping[str, TableEntry], budget_mb: float
) -> dict[str, TableEntry]:
    """Completes each planned table's manifest entry. A table is kept if its counts and thresholds are the same."""
    counts = {name: Counts(**plan["counts"]) for name, plan in planned.items()}
    histograms = {name: counts[name].histogram(job.store) for name in planned}
    floors = _min_counts(planned, histograms, budget_mb)
    tables: dict[str, TableEntry] = {}
    rankings = {}
    for name, plan in planned.items():
        folder = f"tables/{name}/{identity(plan['counts'], floors[name], plan['top_percents'])}"
        if name in earlier and earlier[name]["folder"] == folder:
            tables[name] = {**earlier[name], **plan}
        else:
            cutoffs = histograms[name].cutoffs(floors[name], plan["top_percents"])
            rankings[name] = Ranking(recorded(name, plan), counts[name], folder, floors[name], cutoffs)
    distinct = {name: histograms[name].kept(1) for name in rankings}
    written = _write_tables(job, rankings, sum(distinct.values()))
    faults = {name: _imbalance(counts[name].balance(job.store), histograms[name], written[name]) for name in written}
    if wrong := [name for name, fault in faults.items() if fault]:
        published = {table["counts"]["folder"] for table in earlier.values()}
        for folder in {counts[name].folder for name in wrong} - published:
            job.store.remove(folder)  # or the next run would take it for finished
        raise unbalanced(job.store, wrong[0], str(faults[wrong[0]]))
    for name, figures in written.items():
        tables[name] = {
            **planned[name],
            "folder": rankings[name].folder,
            "min_count": floors[name],
            "distinct": distinct[name],
            "rows": figures["rows"],
            "entries": figures["entries"],
            "H": figures["H"],
            "M": figures["M"],
            "L": figures["L"],
            "checksum": f"{figures['checksum'] % 2**64:016x}",
            "bytes": table_bytes(figures["entries"]) if STATISTICS[name].in_model else 0,
        }
    return {name: tables[name] for name in planned}
