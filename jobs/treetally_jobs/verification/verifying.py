"""The jobs that check a store's files, and count its parses again to compare with each range. They write nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa

from parser_core.methods.method import CLUSTERS
from treetally_jobs.job import Job
from treetally_jobs.spark import shipping
from treetally_jobs.spark.tasks import Progress, map_tasks, run_tasks, watched
from treetally_jobs.update import needs_parses
from treetally_stats.corpus.shards import Shard, in_tasks, shards_of
from treetally_stats.counts.balance import Balance, range_sums
from treetally_stats.statistics import Statistic, recorded
from treetally_stats.storage.manifest import Manifest, TableEntry
from treetally_stats.storage.store import SUMMARY, Store, model_file, numbered
from treetally_stats.tables.loading import paths_file
from treetally_stats.tables.reduction import Counts, count_shards
from treetally_stats.verification.counting_model import StandIn, stored_model
from treetally_stats.verification.files import Fault, RangeReport, fault_of, range_report, shard_fault, unreadable
from treetally_stats.words import ENTRY_NAMES
from treetally_stats.words.embedding_files import read_stored

_RANGES_PER_TASK = 4
_SUMMARIES_PER_TASK = 1000


@dataclass
class Findings:
    """The faults, by what has to be made again."""

    model: list[Fault] = field(default_factory=list)
    summaries: list[Fault] = field(default_factory=list)
    texts: dict[Shard, list[Fault]] = field(default_factory=dict)
    parses: dict[Shard, list[Fault]] = field(default_factory=dict)
    counts: dict[str, list[Fault]] = field(default_factory=dict)
    tables: dict[str, list[Fault]] = field(default_factory=dict)
    words: dict[str, list[Fault]] = field(default_factory=dict)
    recounted: list[str] = field(default_factory=list)  # the tables that were compared with the parses

    @property
    def faults(self) -> list[Fault]:
        groups = (self.texts, self.parses, self.counts, self.tables, self.words)
        return [*self.model, *self.summaries, *(fault for group in groups for own in group.values() for fault in own)]


def statistics_in(manifest: Manifest) -> list[Statistic]:
    return [recorded(name, table) for name, table in manifest["tables"].items()]


def can_count(job: Job, statistic: Statistic) -> bool:
    return statistic.reads_only_words_and_tags or not isinstance(job.model, StandIn)


def _shard_files(manifest: Manifest) -> dict[Shard, list[str]]:
    """The files that each shard must have, with its text first."""
    statistics, model = statistics_in(manifest), manifest["model"] or ""
    files = {shard: [shard.text_path] for shard in shards_of(manifest["inputs"])}
    is_parsed = needs_parses(statistics, manifest["features"], manifest["settings"])
    is_labelled = any(statistic.needs_labels for statistic in statistics)
    for shard, own in files.items():
        if is_parsed:
            own.append(shard.parsed_path(model))
        if is_labelled:
            own.append(shard.labelled_path(model))
    unsifted = [file["sifting"]["whole"] for file in manifest["inputs"] if "sifting" in file]
    return {shard: [shard.text_path] for shard in shards_of(unsifted)} | files


def check_shards(job: Job, manifest: Manifest, findings: Findings) -> None:
    store, spark, files = job.store, job.cluster.spark, _shard_files(manifest)

    def check(task: list[Shard]) -> list[list[Fault]]:
        return [list(filter(None, (shard_fault(store, shard, file) for file in files[shard]))) for shard in task]

    tasks, progress = in_tasks(list(files)), Progress("Checking shards", sum(one.tokens for one in files), "tokens")
    for task, results in zip(tasks, run_tasks(spark, progress, tasks, check)):
        for shard, faults in zip(task, results):
            for fault in map(Fault._make, faults):
                (findings.texts if fault.file == shard.text_path else findings.parses).setdefault(shard, []).append(
                    fault
                )

    def check_summaries(start: int) -> list[Fault]:
        own = summaries[start : start + _SUMMARIES_PER_TASK]
        return list(filter(None, (unreadable(file, partial(store.read_json, file)) for file in own)))

    summaries = sorted({f"text/{shard.text}/{SUMMARY}" for shard in files})
    starts = range(0, len(summaries), _SUMMARIES_PER_TASK)
    progress = Progress("Checking summaries", len(summaries), "files")
    findings.summaries = [
        Fault(*fault) for some in run_tasks(spark, progress, starts, check_summaries) for fault in some
    ]


def check_model(store: Store, manifest: Manifest, findings: Findings) -> None:
    """Notes a fault if the store's model cannot be read. An earlier release's store has none."""
    if (checksum := manifest["model"]) and store.exists(model_file(checksum)):
        findings.model += filter(None, [unreadable(model_file(checksum), partial(stored_model, store, checksum))])


def check_words(store: Store, manifest: Manifest, findings: Findings) -> None:
    for name, entry in manifest["words"].items():
        read = paths_file if name == ENTRY_NAMES[CLUSTERS] else read_stored
        if fault := unreadable(entry["file"], partial(read, store, entry)):
            findings.words[name] = [fault]


def _range_reports(job: Job, tables: dict[str, TableEntry]) -> dict[str, list[RangeReport]]:
    store, tasks = job.store, []
    for name, table in tables.items():
        ranges = range(1 << table["counts"]["bits"])
        tasks += [(name, ranges[start : start + _RANGES_PER_TASK]) for start in ranges[::_RANGES_PER_TASK]]

    def check(task: tuple[str, range]) -> list[RangeReport]:
        return [range_report(store, task[0], tables[task[0]], number) for number in task[1]]

    reports: dict[str, list[RangeReport]] = {name: [] for name in tables}
    progress = Progress("Checking tables", sum(table["distinct"] for table in tables.values()), "keys")
    for (name, _), results in zip(tasks, run_tasks(job.cluster.spark, progress, tasks, check) if tasks else ()):
        for counts_fault, table_faults, *figures in results:
            faults = counts_fault and Fault(*counts_fault), list(map(Fault._make, table_faults))
            reports[name].append(RangeReport(*faults, *figures))
    return reports


def _shipped(job: Job, findings: Findings) -> shipping.Shipment:
    """Ships the job's model to the executors without writing to the store."""
    if isinstance(job.model, StandIn):
        return job.model.outline
    if not findings.model and job.store.exists(model_file(job.model.checksum)):
        return shipping.in_store(job.store, job.model.checksum)
    return shipping.through_spark(job.cluster.spark, job.model)


def _recount(
    job: Job, manifest: Manifest, statistics: Sequence[Statistic], shipped: shipping.Shipment
) -> dict[tuple[str, int], Balance]:
    """The balance that each range should have. Only those are shuffled, and none of the counts."""
    from pyspark.sql import functions

    spark, store, tasks = job.cluster.spark, job.store, in_tasks(shards_of(manifest["inputs"]))
    bits = [manifest["tables"][statistic.name]["counts"]["bits"] for statistic in statistics]

    def emit(task: list[Shard]) -> Iterator[pa.RecordBatch]:
        for counted in count_shards(store, task, statistics, shipped.load(), 1):
            sums = range_sums(counted.run, bits[counted.statistic])
            where = {"statistic": np.full(len(sums), counted.statistic), "range": np.arange(len(sums))}
            yield pa.record_batch({**where, "occurrences": sums[:, 0], "fingerprint": sums[:, 1]})

    with watched(spark, Progress("Counting again", manifest["tokens"], "tokens"), len(tasks)):
        emitted = map_tasks(spark, tasks, emit, "statistic long, range long, occurrences long, fingerprint long")
        found = emitted.groupBy("statistic", "range").agg(*map(functions.sum, ("occurrences", "fingerprint"))).collect()
    return {(statistics[which].name, number): Balance(*sums) for which, number, *sums in found}


def _wrong_range(counts: Counts, number: int, report: RangeReport, expected: Balance | None) -> Fault | None:
    held = Balance(report.occurrences, report.fingerprint)
    if report.counts_fault or expected is None or held.agrees_with(expected):
        return report.counts_fault
    cause = f"holds {held.occurrences:,} occurrences, and the parses give {expected.occurrences:,}"
    if held.occurrences == expected.occurrences:
        cause = "holds other counts than the parses give"
    return Fault(numbered(counts.folder, number), cause)


def _summary_faults(store: Store, counts: Counts, reports: list[RangeReport]) -> list[Fault]:
    """Checks the ranges' sums against the histogram and the balance. That finds a wrong range, but not which."""
    held = sum((Balance(report.occurrences, report.fingerprint) for report in reports), Balance())

    def check_histogram() -> str | None:
        histogram = counts.histogram(store)
        is_same = (histogram.occurrences, histogram.kept(1)) == (held.occurrences, sum(one.distinct for one in reports))
        return None if is_same else f"has {histogram.occurrences:,} occurrences, and the ranges {held.occurrences:,}"

    def check_balance() -> str | None:
        return None if counts.balance(store).agrees_with(held) else "does not agree with the ranges"

    fault = fault_of(counts.histogram_path, check_histogram) or fault_of(counts.balance_path, check_balance)
    return [fault] if fault else []


def check_tables(job: Job, manifest: Manifest, findings: Findings) -> None:
    """Checks every table, and counts its parses again unless `findings` has a fault in a shard."""
    has_shards = not (findings.texts or findings.parses)
    statistics = [statistic for statistic in statistics_in(manifest) if has_shards and can_count(job, statistic)]
    expected = _recount(job, manifest, statistics, _shipped(job, findings)) if statistics else {}
    findings.recounted = [statistic.name for statistic in statistics]
    for name, reports in _range_reports(job, manifest["tables"]).items():
        counts = Counts(**manifest["tables"][name]["counts"])
        wrong = [_wrong_range(counts, n, report, expected.get((name, n))) for n, report in enumerate(reports)]
        if faults := list(filter(None, wrong)) or _summary_faults(job.store, counts, reports):
            findings.counts[name] = faults
        elif faults := [fault for report in reports for fault in report.table_faults]:
            findings.tables[name] = faults


def examine(job: Job, manifest: Manifest) -> Findings:
    findings = Findings()
    check_model(job.store, manifest, findings)
    check_shards(job, manifest, findings)
    check_tables(job, manifest, findings)
    check_words(job.store, manifest, findings)
    return findings
