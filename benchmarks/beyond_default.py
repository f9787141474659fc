"""Times `treetally run` with OPTIONS, such as --options="--teacher ID", and compares its model with the default's.

Run loop.py first. The run starts from a copy of that one's folder, or of WORK/TREEBANK-START, so it repeats no step.
"""

import shutil
from pathlib import Path

from columns import COLUMNS, official_scores
from common import arguments, compared
from timing import words_per_second
from usage import measure

import treetally


def main() -> None:
    bench, given = arguments(__doc__, options="--teacher FacebookAI/xlm-roberta-base", start="default")
    key = ".".join(Path(option).name for option in given.options.replace("--", "").split())
    folder = bench.work / f"{bench.name}-{key}"
    if not folder.exists():
        shutil.copytree(bench.work / f"{bench.name}-{given.start}", folder)
    splits = bench.split("train"), "--dev", bench.split("dev"), "--test", bench.split("test")
    kept_vectors = ["--vectors", bench.work / "vectors"] if "--teacher" in given.options else []
    cost = measure("run", *splits, "--corpus", bench.text, *given.options.split(), *kept_vectors, "-o", folder)
    paths = bench.work / f"{bench.name}-default" / "final.model", folder / "final.model"
    gold, models = bench.trees("test"), [treetally.load(path) for path in paths]
    figures = {
        "dev_las": compared(bench.trees("dev"), *models)["las"],
        "words_per_second": [words_per_second(model, gold) for model in models],
        "model_mb": [path.stat().st_size // 10**6 for path in paths],
    }
    bench.record(f"loop.{key}", {**compared(gold, *models), **figures, **cost})
    bench.record(f"loop.{key}.raw", dict(zip(COLUMNS, official_scores(bench, paths[1], "test"))))


if __name__ == "__main__":
    main()
