"""Makes again what `verify` finds wrong in a store, from what is right in it."""

from dataclasses import replace

from parser_core.base.errors import TreetallyError
from treetally_jobs import parsing
from treetally_jobs.job import Job
from treetally_jobs.tables import Order, count_tables
from treetally_jobs.update import completed, kept_folders
from treetally_jobs.verification import verifying
from treetally_jobs.verification.verifying import Findings
from treetally_stats.corpus import rows
from treetally_stats.corpus.cutting import SUMMARISED
from treetally_stats.corpus.shards import Shard, shards_of
from treetally_stats.corpus.sifting import text_of, unsifted
from treetally_stats.storage.manifest import VERSION, Manifest
from treetally_stats.storage.store import SUMMARY
from treetally_stats.verification.counting_model import StandIn
from treetally_stats.verification.files import Fault


def _needs_model(job: Job, fault: Fault) -> TreetallyError:
    return TreetallyError(
        f"{job.store.address(fault.file)} {fault.cause}, and making it again needs the model that counted the store; "
        "name it with --model"
    )


def _restore_text(job: Job, manifest: Manifest, shard: Shard, findings: Findings) -> None:
    """Rebuilds a shard's text from its parses, unless the corpus came with trees, whose other columns are lost."""
    store, (fault,) = job.store, findings.texts[shard]
    came_bare = shard in shards_of([file for file in manifest["inputs"] if not file["already_parsed"]])
    path = shard.parsed_path(manifest["model"] or "")
    if not came_bare or shard in findings.parses or not store.exists(path):
        raise TreetallyError(
            f"{store.address(fault.file)} {fault.cause}, and only the corpus has its sentences; "
            "restore it, or count into a new folder"
        )
    parsed = store.read_table(path)
    store.write_table(shard.text_path, rows.unannotated(parsed["forms"], parsed["line"]))


def _mend_shards(job: Job, manifest: Manifest, findings: Findings) -> None:
    for fault in findings.model:
        job.store.remove(fault.file, strictly=True)
    for shard in findings.texts:
        _restore_text(job, manifest, shard, findings)
    if findings.parses:
        if isinstance(job.model, StandIn):
            raise _needs_model(job, next(iter(findings.parses.values()))[0])
        parsing.parse_again(job, list(findings.parses), verifying.statistics_in(manifest))
    summaries = _summaries(manifest)
    for fault in findings.summaries:
        job.store.write_json(fault.file, summaries[fault.file])


def _summaries(manifest: Manifest) -> dict[str, dict[str, object]]:
    """The manifest repeats all that they say."""
    found: dict[str, dict[str, object]] = {}
    for file in manifest["inputs"]:
        found[f"text/{file['text']}/{SUMMARY}"] = {**text_of(file)}
        whole = unsifted(file)
        found[f"text/{whole['text']}/{SUMMARY}"] = {name: value for name, value in whole.items() if name in SUMMARISED}
    return found


def _mend_tables(job: Job, manifest: Manifest, findings: Findings) -> Manifest:
    statistics = verifying.statistics_in(manifest)
    for statistic in statistics:
        if statistic.name in findings.counts and not verifying.can_count(job, statistic):
            raise _needs_model(job, findings.counts[statistic.name][0])
    order = Order(statistics, manifest["inputs"], manifest["settings"])
    tables = count_tables(job, replace(order, wrong_counts=findings.counts, wrong_tables=findings.tables), manifest)
    words = {name: entry for name, entry in manifest["words"].items() if name not in findings.words}
    return completed(job, {**manifest, "version": VERSION, "tables": tables}, words)


def repair(job: Job) -> tuple[Manifest, Findings]:
    """The manifest after it, and what was found before. Wrong counts stay in use until the right ones are published."""
    store, of_shards, of_tables = job.store, Findings(), Findings()
    with job.lease() as check_lease:
        manifest = store.manifest()
        verifying.check_model(store, manifest, of_shards)
        verifying.check_shards(job, manifest, of_shards)
        _mend_shards(job, manifest, of_shards)
        verifying.check_tables(job, manifest, of_tables)
        verifying.check_words(store, manifest, of_tables)
        if of_tables.faults:
            manifest = _mend_tables(job, manifest, of_tables)
            check_lease()
            store.publish(manifest)
            store.tidy(kept_folders(manifest))
    return manifest, replace(
        of_tables, model=of_shards.model, summaries=of_shards.summaries, texts=of_shards.texts, parses=of_shards.parses
    )
