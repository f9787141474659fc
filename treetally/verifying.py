"""Checking a store, and repairing it. Spark and Arrow are imported only when needed."""

from typing import Any

from parser_core.base.files import PathLike
from parser_core.base.progress import log
from treetally.model import Model, as_model


def verify(
    stats: PathLike, *, repair: bool = False, model: Model | PathLike | None = None, master: str | None = None
) -> dict[str, Any]:
    """Checks every file of a store, and counts its parses again to see that each range is right.

    Returns the `faults` that were found, whether they were `repaired`, and the store's `digest` after that.
    `model` is the one that counted, if the store lacks it. A running Spark session is used, and left running.
    """
    from treetally_jobs.job import Job
    from treetally_jobs.spark.session import Cluster
    from treetally_jobs.verification import repairing, verifying
    from treetally_stats.storage.store import Store
    from treetally_stats.verification.counting_model import counting_model

    store, given = Store(stats), None if model is None else as_model(model)._annotator
    with Cluster(master) as cluster:
        manifest = store.manifest()
        job = Job(cluster, store, counting_model(store, manifest, given))
        manifest, findings = repairing.repair(job) if repair else (manifest, verifying.examine(job, manifest))
    for statistic in verifying.statistics_in(manifest):
        if not verifying.can_count(job, statistic):
            log.warning(
                "Warning: the %s table was not counted again, since that needs the model that counted it; "
                "name it with --model",
                statistic.name,
            )
    return {
        "kind": "verification",
        "recounted": findings.recounted,
        "not_recounted": [name for name in manifest["tables"] if name not in findings.recounted],
        "faults": [f"{fault.file} {fault.cause}" for fault in findings.faults],
        "repaired": repair and bool(findings.faults),
        "digest": manifest["digest"],
    }
