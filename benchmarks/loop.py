"""Times `treetally run` into WORK/TREEBANK-FEATURES, and scores its two models on the test set."""

from common import arguments, compared, measure

import treetally
from parser_core.decoders.projectivity import non_projective_words
from treetally import Model, Sentence


def crossing_recall(gold: list[Sentence], model: Model) -> list[int]:
    """How many non-projective gold arcs were found, and of how many."""
    hits = [
        wanted.heads[word - 1] == found.heads[word - 1]
        for wanted, found in zip(gold, model.parse(gold))
        for word in non_projective_words(wanted.heads)
    ]
    return [sum(hits), len(hits)]


def main() -> None:
    bench, given = arguments(__doc__, features="default")
    folder = bench.work / f"{bench.name}-{given.features}"
    splits = bench.split("train"), "--dev", bench.split("dev"), "--test", bench.split("test")
    features = ["--features", given.features] * (given.features != "default")
    cost = measure("run", *splits, "--corpus", bench.text, *features, "-o", folder)
    gold, models = bench.trees("test"), [treetally.load(folder / f"{name}.model") for name in ("baseline", "final")]
    crossing = [crossing_recall(gold, model) for model in models]
    sizes = {
        "tokens": treetally.info(folder / "stats")["tokens"],
        "model_mb": (folder / "final.model").stat().st_size // 10**6,
    }
    bench.record(f"loop.{given.features}", {**compared(gold, *models), "crossing_recall": crossing, **sizes, **cost})


if __name__ == "__main__":
    main()
