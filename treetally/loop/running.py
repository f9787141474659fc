"""The `run` command: train, count, train again, compare."""

from typing import Any

from parser_core.base.files import PathLike
from parser_core.base.finding import Paths
from treetally.catalogue.consent import agreeing
from treetally.loop.comparing import Comparing, RunResult
from treetally.loop.opening import RunFiles, open_run
from treetally.loop.order import STEPS
from treetally.loop.settings import run_settings
from treetally.treebanks import Treebank


def run(
    treebank: Treebank,
    *,
    corpus: Paths,
    output: PathLike,
    dev: Treebank | None = None,
    test: Treebank | None = None,
    master: str | None = None,
    yes: bool = False,
    **settings: Any,
) -> RunResult:
    """Runs the whole loop in the folder `output`, resuming where an earlier run stopped.

    `settings` are the options of `treetally train` and `treetally count`.
    """
    from treetally_jobs.spark.session import Cluster

    with Cluster(master) as cluster, agreeing(yes):
        opened = open_run(RunFiles(treebank, dev, test, corpus, output), run_settings(settings), cluster)
        for step in STEPS:
            if not step.on_demand:
                opened[step]
        return opened[Comparing]
