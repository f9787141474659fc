"""How well confidence is calibrated on a test set, how well it finds wrong heads, and what it costs.

`--models` names files; each is tried on the treebank, which may be of another domain than its own.
"""

import time
from pathlib import Path

import numpy as np
from common import arguments

import treetally
from treetally.evaluation import judge
from treetally.evaluation.calibration import confidence_bins, mean_gap
from treetally.evaluation.trial import parse_blind


def main() -> None:
    bench, given = arguments(__doc__, models="", turns="3")
    gold = bench.trees("test")
    for path in given.models.split(","):
        model = treetally.load(path)
        bins = confidence_bins(judge(gold, parse_blind(model, gold, confidence=True))[0])
        wrong, seconds = np.array([one.words * (1 - one.right) for one in bins]), {False: np.inf, True: np.inf}
        for confidence in [False, True] * int(given.turns):
            started = time.process_time()
            model.parse([tree.forms for tree in gold], confidence=confidence)
            seconds[confidence] = min(seconds[confidence], time.process_time() - started)
        figures = {
            "calibrated": model.info()["calibrated"],
            "mean_gap": round(mean_gap(bins), 3),
            "errors_in_the_least_sure_fifth": round(wrong[:2].sum() / wrong.sum(), 2),
            "speed_lost": round(1 - seconds[False] / seconds[True], 2) if int(given.turns) else None,
        }
        bench.record(f"confidence.{Path(path).parent.name}.{Path(path).stem}", figures)


if __name__ == "__main__":
    main()
