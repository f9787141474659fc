"""Parsing a corpus on Spark. Spark and Arrow are imported only when needed."""

from typing import Any

from parser_core.base.files import PathLike
from parser_core.base.finding import Paths, as_paths
from treetally.describing import annotation_summary
from treetally.model import Model, as_model
from treetally_jobs.settings import AnnotateOptions


def annotate(
    model: Model | PathLike, corpus: Paths, output: PathLike, *, master: str | None = None, **settings: Any
) -> dict[str, Any]:
    """Brings the folder `output` up to date with the corpus's parses, and says what it holds.

    `settings` are the options of `treetally annotate`. A running Spark session is used, and left running.
    """
    from treetally_jobs.annotating import update_folder
    from treetally_jobs.job import Job
    from treetally_jobs.spark.session import Cluster
    from treetally_stats.annotation.folder import Folder
    from treetally_stats.corpus.reporting import report_reading

    options, annotator, folder = AnnotateOptions(**settings), as_model(model)._annotator, Folder(output)
    Model(annotator)._request(confidence=options.confidence)  # which warns of a model without calibration
    with Cluster(master) as cluster:
        done = update_folder(Job(cluster, folder.state, annotator), folder, as_paths(corpus), options)
    report_reading(done.inputs, len(done.damaged))
    return {
        **annotation_summary(options.output_format, annotator.checksum, done.inputs),
        "damaged_files": done.damaged,
        "parts": len(done.parts),
        "tokens_parsed_now": sum(part.tokens for part in done.parsed),
    }
