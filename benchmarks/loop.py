"""Times `treetally run` into WORK/TREEBANK-METHODS, and scores its two models on the test set."""

from common import arguments, compared
from usage import measure

import treetally
from parser_core.decoders.projectivity import non_projective_words
from treetally import Model, Sentence
from treetally.evaluation.trial import parse_blind


def crossing_arcs(gold: list[Sentence], model: Model) -> dict[str, float]:
    """A predicted non-projective arc is right if the gold tree has it, and as a non-projective one."""
    wanted, found = (
        {
            (number, word, tree.heads[word - 1])
            for number, tree in enumerate(trees)
            for word in non_projective_words(tree.heads)
        }
        for trees in (gold, parse_blind(model, gold))
    )
    right = len(wanted & found)
    return {
        "right": right,
        "predicted": len(found),
        "gold": len(wanted),
        "f1": round(200 * right / max(len(wanted) + len(found), 1), 1),
    }


def main() -> None:
    bench, given = arguments(__doc__, features="default")
    folder = bench.work / f"{bench.name}-{given.features}"
    splits = bench.split("train"), "--dev", bench.split("dev"), "--test", bench.split("test")
    features = ["--features", given.features] * (given.features != "default")
    cost = measure("run", *splits, "--corpus", bench.text, *features, "-o", folder)
    gold, models = bench.trees("test"), [treetally.load(folder / f"{name}.model") for name in ("baseline", "final")]
    crossing = [crossing_arcs(gold, model) for model in models]
    sizes = {
        "tokens": treetally.info(folder / "stats")["tokens"],
        "model_mb": (folder / "final.model").stat().st_size // 10**6,
    }
    bench.record(f"loop.{given.features}", {**compared(gold, *models), "crossing": crossing, **sizes, **cost})


if __name__ == "__main__":
    main()
