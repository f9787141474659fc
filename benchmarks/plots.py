"""Draws accuracy against speed into docs/, from the results of peers.py."""

from pathlib import Path

from columns import PUBLISHED
from common import Bench, arguments
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
            axes.text(speed, 0.03, f"{name}, speed only ", ha="right", fontsize=9, transform=axes.get_xaxis_transform())
    axes.set(xscale="log", xlabel="Words per second on one core", ylabel=f"LAS from raw text on {bench.name}")
    axes.figure.savefig(IMAGES / "accuracy-and-speed.png", dpi=130)


def main() -> None:
    bench, _ = arguments(__doc__)
    accuracy_and_speed(bench)


if __name__ == "__main__":
    main()
