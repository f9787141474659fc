"""Table 3 of Suzuki et al. 2009: the CRF and second-order MIRA, with and without generative features."""

import random
import shutil
import time

from common import arguments, compared

import treetally
from parser_core.options.training import TrainOptions
from treetally.training.trainer_cache import TrainerCache
from treetally.training.word_files import WordFiles


def main() -> None:
    bench, given = arguments(__doc__, sentences="all", paths="", sample="1", split="test", runs="2")
    treebank, gold = bench.trees("train"), bench.trees(given.split)
    if given.sentences != "all":
        treebank = [treebank[i] for i in sorted(random.Random(1).sample(range(len(treebank)), int(given.sentences)))]
    trainers, word_files = TrainerCache(treebank, bench.trees("dev")), WordFiles(given.paths or None)
    runs = int(given.runs)
    name = f"ss-scm.{given.sentences}" + ".clusters" * bool(given.paths)
    supervised = {
        parser: trainers.train(
            TrainOptions(parser, word_files.features, runs=runs), word_files.load(word_files.features, None)
        )
        for parser in ("crf", "carreras")
    }
    stats, started = bench.work / f"{bench.name}-{name}", time.perf_counter()
    tokens = treetally.count(supervised["crf"], bench.text, stats, features="generative", sample=float(given.sample))[
        "tokens"
    ]
    figures = {"tokens": tokens, "count_seconds": round(time.perf_counter() - started)}
    features = [*word_files.features, "generative"]
    resources = word_files.load(features, stats)
    shutil.rmtree(stats / "counts")  # tens of gigabytes that nothing here needs again
    for parser, model in supervised.items():
        improved = trainers.train(TrainOptions(parser, features, runs=runs), resources)
        figures[parser] = compared(gold, model, improved)
    bench.record(f"{name}.{given.split}", figures)


if __name__ == "__main__":
    main()
