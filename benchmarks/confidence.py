"""How well confidence is calibrated on a test set, how well it finds wrong heads, and what it costs.

`--models` names files; each is tried on the treebank, which may be of another domain than its own.
With `--genre`, a model is trained on the sentences whose ids start so, and tried on the others.
"""

from functools import partial
from pathlib import Path

import numpy as np
from common import Bench, arguments
from timing import time_ratio

import treetally
from treetally import Sentence
from treetally.evaluation import judge
from treetally.evaluation.calibration import confidence_bins, mean_gap
from treetally.evaluation.trial import parse_blind


def is_of(genre: str, tree: Sentence) -> bool:
    return (tree.comment("sent_id") or "").startswith(genre)


def model_of_genre(bench: Bench, genre: str) -> Path:
    path = bench.work / f"{bench.name}.{genre}.model"
    if not path.exists():
        train, dev = ([tree for tree in bench.trees(split) if is_of(genre, tree)] for split in ("train", "dev"))
        treetally.train(train, path, dev=dev)
    return path


def main() -> None:
    bench, given = arguments(__doc__, models="", genre="", turns="15")
    gold = [tree for tree in bench.trees("test") if not (given.genre and is_of(given.genre, tree))]
    for path in [model_of_genre(bench, given.genre)] if given.genre else given.models.split(","):
        model = treetally.load(path)
        bins = confidence_bins(judge(gold, parse_blind(model, gold, confidence=True))[0])
        wrong, turns = np.array([one.words * (1 - one.right) for one in bins]), int(given.turns)
        parse = partial(model.parse, [tree.forms for tree in gold])
        figures = {
            "calibrated": model.info()["calibrated"],
            "mean_gap": round(mean_gap(bins), 3),
            "errors_in_the_least_sure_fifth": round(wrong[:2].sum() / wrong.sum(), 2),
            "speed_lost": round(1 - time_ratio(parse, partial(parse, confidence=True), turns), 2) if turns else None,
        }
        bench.record(f"confidence.{Path(path).parent.name}.{Path(path).stem}", figures)


if __name__ == "__main__":
    main()
