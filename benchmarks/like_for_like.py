"""What `meta` and `subtrees` gain over several seeds, counted as in the papers and as `run` counts.

The papers parse the text with the plain baseline, and `run` with a model that has clusters. It resumes.
"""

import shutil
from functools import cache
from pathlib import Path
from typing import Any

from common import Bench, arguments, gain_over_seeds, held_out_of

import treetally
from parser_core.features.resources import CorpusResources
from parser_core.options.training import TrainOptions
from treetally.evaluation.trial import parse_blind
from treetally.training.trainer_cache import TrainerCache
from treetally.training.word_files import WordFiles
from treetally_jobs.spark.session import Cluster

COUNTERS = ("plain", "clusters")
# Each method's options, its thresholds, and the parser that it is compared with.
METHODS: dict[str, tuple[dict[str, Any], str, str]] = {
    "meta": ({"features": "meta"}, "growing", "carreras"),
    "meta-papers": ({"features": "meta"}, "papers", "carreras"),
    "subtrees": ({"parser": "sibling", "features": "subtrees"}, "papers", "sibling"),
}


def store_of(bench: Bench, counter: str, thresholds: str) -> Path:
    return bench.work / f"{bench.name}.{counter}.{thresholds}.stats"


def count(bench: Bench, counter: str) -> None:
    """Makes a store for each kind of thresholds."""
    papers, growing = (store_of(bench, counter, thresholds) for thresholds in ("papers", "growing"))
    model, features = bench.model("carreras"), "meta,subtrees,clusters"
    if counter == "clusters":
        plain, model = store_of(bench, "plain", "papers"), bench.work / f"{bench.name}.clusters.model"
        if not model.exists():
            treetally.train(bench.split("train"), model, dev=bench.split("dev"), stats=plain, features="clusters")
        if not papers.exists():
            shutil.copytree(plain, papers)  # for its text, which is cut already
        features = "meta,subtrees"
    how = {"features": features, "held_out": held_out_of(bench), "replace_model": True}
    treetally.count(model, bench.text, papers, thresholds="papers", **how)
    if not growing.exists():
        shutil.copytree(papers, growing)
    treetally.count(model, bench.text, growing, thresholds="growing", **how)


def main() -> None:
    bench, given = arguments(__doc__, seeds="1,2,3", counters=",".join(COUNTERS), methods=",".join(METHODS))
    seeds, counters = [int(seed) for seed in given.seeds.split(",") if seed], given.counters.split(",")
    uncounted = [counter for counter in counters if not bench.has(f"alike.counted.{counter}")]
    with Cluster() as cluster:
        for counter in uncounted:
            _ = cluster.spark  # one session for all counts
            count(bench, counter)
            bench.record(f"alike.counted.{counter}", {})
    trainers = TrainerCache(bench.trees("train"), bench.trees("dev"))

    @cache
    def resources(feature: str, stats: Path | None) -> CorpusResources:
        return WordFiles().load([feature], stats) if stats else CorpusResources()

    def scores(name: str, seed: int, options: dict[str, Any], stats: Path | None = None) -> dict[str, float]:
        key = f"alike.{name}.{seed}"
        if not bench.has(key):
            model = trainers.train(TrainOptions(seed=seed, **options), resources(options.get("features"), stats))
            golds = {split: bench.trees(split) for split in ("dev", "test")}
            bench.record(
                key, {name: treetally.evaluate(gold, parse_blind(model, gold)).uas for name, gold in golds.items()}
            )
        return bench.recorded(key)

    for counter in counters if seeds else ():
        for name in given.methods.split(","):
            options, thresholds, parser = METHODS[name]
            stats = store_of(bench, counter, thresholds)
            before = [scores(parser, seed, {"parser": parser}) for seed in seeds]
            after = [scores(f"{counter}.{name}", seed, options, stats) for seed in seeds]
            for split in ("dev", "test"):
                print(f"{bench.name} {counter} {name} {split}: {gain_over_seeds(before, after, split)}")


if __name__ == "__main__":
    main()
