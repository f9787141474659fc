"""Plans the least counting that brings tables up to date, then has them counted and ranked."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from treetally_jobs import counting, ranking, waves
from treetally_jobs.job import Job
from treetally_stats.corpus import shards
from treetally_stats.statistics import Statistic
from treetally_stats.storage.manifest import Input, Manifest, Settings, TableEntry, TablePlan
from treetally_stats.storage.store import identity
from treetally_stats.tables.reduction import Counts


@dataclass(frozen=True)
class Order:
    """The tables that are wanted."""

    statistics: Sequence[Statistic]
    inputs: list[Input]
    settings: Settings
    partitions: int | None = None
    fraction: float = 1  # of the sentences
    wrong_counts: Collection[str] = ()  # the statistics that are counted afresh, into new folders
    wrong_tables: Collection[str] = ()  # those that are ranked again


def _recount(statistic: Statistic, method: str, order: Order, old: Manifest) -> waves.Recount:
    earlier = old["tables"].get(statistic.name)
    base = Counts(**earlier["counts"]) if earlier and earlier["method"] == method else None
    replaced = []
    if base is not None and statistic.name in order.wrong_counts:
        replaced, base = [base.folder], None
    everything = Counter(shards.shards_of(order.inputs))
    change = everything.copy()
    change.subtract(shards.shards_of(old["inputs"]))
    if base is not None and not any(change.values()):
        return waves.Recount(statistic, base, (base,), change)
    tokens = sum(file["tokens"] for file in order.inputs)
    can_change = statistic.subtracts or min(change.values(), default=0) >= 0
    if base is None or not can_change or sum(abs(weight) * shard.tokens for shard, weight in change.items()) >= tokens:
        base, change = None, everything
    bits = max(counting.range_bits(statistic, int(tokens * order.fraction), order.partitions), base.bits if base else 0)
    texts = sorted(file["text"] for file in order.inputs)
    folder = f"counts/{statistic.name}/{identity(method, bits, texts, *replaced)}"
    return waves.Recount(statistic, Counts(folder, bits), (base,) if base else (), change)


def _is_finished(job: Job, recount: waves.Recount) -> bool:
    """What an earlier release counted and never published has no balance, and is not trusted."""
    is_published = recount.new in recount.earlier
    return job.store.exists(recount.new.histogram_path) and (is_published or job.store.exists(recount.new.balance_path))


def count_tables(job: Job, order: Order, old: Manifest) -> dict[str, TableEntry]:
    planned: dict[str, TablePlan] = {}
    recounts, tokens = [], order.fraction * sum(file["tokens"] for file in order.inputs)
    for statistic in order.statistics:
        model = job.model.checksum if statistic.needs_model else None
        method = identity(statistic.templates(), model, float(order.fraction))
        recount = _recount(statistic, method, order, old)
        if not _is_finished(job, recount):
            recounts.append(recount)
        min_count, top_percents = statistic.thresholds(order.settings, tokens)
        planned[statistic.name] = {
            "templates": statistic.templates(),
            "method": method,
            "counts": {"folder": recount.new.folder, "bits": recount.new.bits},
            "asked_min_count": min_count,
            "top_percents": top_percents,
        }
    if recounts:
        waves.count(job, recounts, order.fraction)
    sound = {name: table for name, table in old["tables"].items() if name not in order.wrong_tables}
    return ranking.rank(job, planned, sound, order.settings["budget_mb"])
