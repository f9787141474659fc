"""Draws the plots of docs/results.md, from the results of peers.py on en_ewt and of beyond_default.py on tr_imst."""

from pathlib import Path
from typing import cast

from columns import PUBLISHED
from common import Bench, arguments
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import treetally

IMAGES = Path(__file__).parent.parent / "docs" / "images"
OURS, THEIRS = "#1d4f91", "#566172"


def new_axes() -> Axes:
    axes = Figure(figsize=(6.4, 3.6), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(0.18, 0.1)
    return axes


def mark(axes: Axes, point: tuple[float, float], name: str, colour: str) -> None:
    axes.plot(*point, "o", color=colour)
    axes.annotate(name, point, (7, 0), textcoords="offset points", va="center", fontsize=9)


def accuracy_and_speed(bench: Bench) -> None:
    axes, (stanza,) = new_axes(), PUBLISHED[bench.name].values()
    for name, figures in bench.recorded("peers").items():
        speed = figures["words_per_second"]
        if "raw_las" in figures:
            mark(axes, (speed, figures["raw_las"]), name, OURS)
        elif name == "Stanza":
            mark(axes, (speed, stanza[-1]), "Stanza\n(published LAS)", THEIRS)
        else:
            axes.axvline(speed, color=THEIRS, linestyle=":")
            axes.text(
                speed, 0.03, f"{name}, \nspeed only ", ha="right", fontsize=9, transform=axes.get_xaxis_transform()
            )
    axes.set(xscale="log", xlabel="Words per second on one core", ylabel=f"LAS from raw text on {bench.name}")
    cast(Figure, axes.figure).savefig(IMAGES / "accuracy-and-speed.png", dpi=130)


def taught_words(bench: Bench) -> None:
    """Every run with `--network-only` that differs only in `--teacher-words`, and the one without silver trees."""
    points = {0: bench.recorded("loop.network-only.silver-words.0")["las"][1]}
    for folder in bench.work.glob(f"{bench.name}-network-only.teacher.*"):
        if "silver" not in folder.name:
            words = treetally.info(folder / "final.model")["network"]["silver_words"]
            points[words] = bench.recorded(f"loop.{folder.name.removeprefix(f'{bench.name}-')}")["las"][1]
            teacher = folder / "teacher.test.conllu"
    axes = new_axes()
    axes.plot([words / 1e6 for words in sorted(points)], [points[words] for words in sorted(points)], "o-", color=OURS)
    levels = {
        "the teacher": treetally.evaluate(bench.split("test"), teacher).las,
        "the default": bench.recorded("loop.default")["las"][1],
    }
    for name, las in levels.items():
        axes.axhline(las, color=THEIRS, linestyle=":")
        axes.text(0.98, las + 0.1, name, ha="right", fontsize=9, transform=axes.get_yaxis_transform())
    axes.set(xlabel="Millions of words that the teacher annotated", ylabel=f"LAS on {bench.name}, gold tokens")
    cast(Figure, axes.figure).savefig(IMAGES / "taught-words.png", dpi=130)


def main() -> None:
    bench, _ = arguments(__doc__)
    accuracy_and_speed(bench)
    taught_words(Bench(bench.data, bench.work, "tr_imst"))


if __name__ == "__main__":
    main()
