"""Draws accuracy against speed into docs/, from the results of peers.py."""

from pathlib import Path

from common import arguments
from matplotlib.figure import Figure

UDPIPE_PUBLISHED_UAS = 84.4  # UDPipe 1 on EWT 2.5 with gold tokens


def main() -> None:
    bench, _ = arguments(__doc__)
    systems = bench.recorded("peers")
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for name in ("default", "baseline", "arc-eager", "arc-eager-silver"):
        point = systems[name]["words_per_second"], systems[name]["uas"]
        axes.plot(*point, "o", color="#1d4f91")
        axes.annotate(name.replace("-silver", "\nwith silver"), point, (0, 7), textcoords="offset points", ha="center")
    if "UDPipe" in systems:
        point = systems["UDPipe"]["words_per_second"], UDPIPE_PUBLISHED_UAS
        axes.plot(*point, "s", color="#566172", fillstyle="none")
        axes.annotate("UDPipe 1\n(published UAS)", point, (0, 7), textcoords="offset points", ha="center")
    axes.axvline(systems["spaCy"]["words_per_second"], color="#566172", linestyle=":")
    axes.text(
        systems["spaCy"]["words_per_second"],
        0.8,
        " spaCy\n (speed only)",
        ha="left",
        transform=axes.get_xaxis_transform(),
    )
    axes.set(xscale="log", xlabel="Words per second on one core", ylabel=f"UAS on {bench.name} test")
    axes.margins(0.18)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(Path(__file__).parent.parent / "docs" / "images" / "accuracy-and-speed.png", dpi=130)


if __name__ == "__main__":
    main()
