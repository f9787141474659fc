"""A search on Spark: each task runs the matcher over one file, and the driver adds the answers up in order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from treetally_jobs.spark.session import Cluster
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.search.hits import Hit, hits_as_json, hits_from_json
from treetally_stats.search.index.tree_files import TreeFile, tree_files
from treetally_stats.search.searcher import Question, Searcher

_FILES_IN_A_ROUND = 256  # the driver holds the hits of one round


def _search_file(question: Question, file: TreeFile) -> list[Any]:
    hits: list[Hit] = []
    searcher = Searcher(question, hits.append)
    searcher.search(file.segments())
    return [searcher.tally.as_json(), hits_as_json(hits)]


def search_on_spark(searcher: Searcher, corpus: Sequence[PathLike], master: str | None) -> None:
    """Gives the searcher the hits and the counts that it would have found itself."""
    most = searcher.question.most_hits
    with Cluster(master) as cluster:
        files = tree_files(corpus)
        if pipe := next((file for file in files if not (file.stamp or file.is_remote)), None):
            raise TreetallyError(f"Spark cannot read {pipe.path}, which is no file; leave out --master")
        for start in range(0, len(files), _FILES_IN_A_ROUND):
            some = files[start : start + _FILES_IN_A_ROUND]
            work = partial(_search_file, replace(searcher.question, most_hits=most))
            progress = Progress("Searching", sum(file.size for file in some) / 1e6, "MB")
            for tally, hits in run_tasks(cluster.spark, progress, some, work):
                searcher.tally.add_json(tally)
                for hit in hits_from_json(hits[:most]):
                    searcher.take_hit(hit)
                most = None if most is None else max(most - len(hits), 0)
