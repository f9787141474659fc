"""Counts word sketches of all the text, and times `treetally sketch` from the start of its process to its end."""

import subprocess
import time
from statistics import median

from common import TREETALLY, arguments, folder_bytes, measure

import treetally

_TURNS = 5


def seconds_of(*command: object) -> float:
    started = time.perf_counter()
    subprocess.run([*TREETALLY, *map(str, command)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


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
            turns = [seconds_of("sketch", stats, word, *flags) for _ in range(_TURNS)]
            seconds[" ".join([word, *flags])] = round(median(turns), 2)
    bench.record("sketches.seconds", seconds)


if __name__ == "__main__":
    main()
