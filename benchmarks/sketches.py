"""Counts word sketches of all the text, and times `treetally sketch` from the start of its process to its end."""

import subprocess
from functools import partial
from statistics import median

from common import arguments
from timing import seconds_in_turns
from usage import TREETALLY, folder_bytes, measure

import treetally

_TURNS = 5


def main() -> None:
    bench, given = arguments(__doc__, model="arc-eager", words="eat,coffee,beautiful,have,be,the")
    model, stats = bench.work / f"{bench.name}.{given.model}.model", bench.work / f"{bench.name}-sketches"
    if not stats.exists():
        cost = measure("count", model, bench.text, "-o", stats, "--features", "sketches")
        disk = {name: folder_bytes(stats / name) // 10**6 for name in ("parsed", "counts", "tables")}
        bench.record("sketches.count", {**cost, **treetally.info(stats)["tables"], "disk_mb": disk})
    seconds: dict[str, float] = {}
    for word in given.words.split(","):
        for flags in ([], ["--json"]):
            command = [*TREETALLY, "sketch", str(stats), word, *flags]
            (turns,) = seconds_in_turns(partial(subprocess.check_output, command), turns=_TURNS)
            seconds[" ".join([word, *flags])] = round(median(turns), 2)
    bench.record("sketches.seconds", seconds)


if __name__ == "__main__":
    main()
