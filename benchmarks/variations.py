"""Other ways to count: a second round with the final model, and other embeddings. Needs the default run of loop.py."""

from common import arguments, compared

import treetally
from parser_core.options.training import TrainOptions
from treetally.training.trainer_cache import TrainerCache
from treetally.training.word_files import WordFiles

EMBEDDINGS = {"ordered": {}, "skip-gram": {"embedding_method": "skip-gram"}, "tagged": {"embed_tags": True}}


def main() -> None:
    bench, given = arguments(__doc__, split="test", sample="0.2", every="3")
    run, gold = bench.work / f"{bench.name}-default", bench.trees(given.split)
    final, again = treetally.load(run / "final.model"), bench.work / f"{bench.name}-second-round"
    treetally.count(final, bench.text, again)
    second = treetally.train(bench.split("train"), dev=bench.split("dev"), stats=again)
    bench.record("second-round", compared(gold, final, second))
    trainers = TrainerCache(bench.trees("train")[:: int(given.every)], bench.trees("dev"))
    plain = trainers.train(TrainOptions(runs=1), WordFiles().load([], None))
    for name, settings in EMBEDDINGS.items():
        stats, options = bench.work / f"{bench.name}-{name}", TrainOptions(features="transformed", runs=1)
        treetally.count(
            run / "baseline.model", bench.text, stats, features="transformed", sample=float(given.sample), **settings
        )
        model = trainers.train(options, WordFiles().load(options.features, stats))
        bench.record(f"embeddings.{name}", {**compared(gold, plain, model), "fusion": model.info()["fusion"]})


if __name__ == "__main__":
    main()
