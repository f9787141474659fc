"""What a second core gives `parse`: two threads, beside two processes, which share nothing but the machine.

Both are ratios to one thread in the same turn. `busy cores` is the two threads' processor time over their time by the
clock. Needs the texts that peers.py writes.
"""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from common import arguments
from peers import run_parse

Parse = Callable[[Path], None]  # which writes to that file
TEXTS = {"tokens": "news.1.txt", "text": "raw.txt"}


def seconds_of(parse: Parse, output: Path) -> tuple[float, float]:
    """By the clock, and of the processor. They include loading the model."""
    started = time.perf_counter(), time.process_time()
    parse(output)
    seconds = time.perf_counter() - started[0], time.process_time() - started[1]
    output.unlink()
    return seconds


def at_once(processes: int, parse: Parse, folder: Path) -> list[tuple[float, float]]:
    outputs = [folder / f"threads.{number}.conllu" for number in range(processes)]
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        return list(pool.map(seconds_of, [parse] * processes, outputs))


def main() -> None:
    bench, given = arguments(__doc__, model="final.model", turns="5")
    for format, name in list(TEXTS.items()) * int(given.turns):
        parse = partial(run_parse, Path(given.model), bench.work / name, format)
        ((one, _),) = at_once(1, partial(parse, 1), bench.work)
        ((two, worked),) = at_once(1, partial(parse, 2), bench.work)
        apart = sum(one / seconds for seconds, _ in at_once(2, partial(parse, 1), bench.work))
        ratios = f"two threads {one / two:.2f}, two processes {apart:.2f}"
        print(f"{format}: one thread {one:.1f} s; {ratios}; busy cores {worked / two:.2f}", flush=True)


if __name__ == "__main__":
    main()
