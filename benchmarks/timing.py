"""The one loop that times work in this process."""

import gc
import time
from collections.abc import Callable
from statistics import median

from treetally import Model, Sentence

Work = Callable[[], object]


def seconds_in_turns(*works: Work, turns: int, clock: Callable[[], float] = time.perf_counter) -> list[list[float]]:
    """The seconds of each work in each turn. They alternate, so that a slow spell of the machine hits them alike."""
    seconds: list[list[float]] = [[] for _ in works]
    for _ in range(turns):
        for work, own in zip(works, seconds):
            gc.collect()
            started = clock()
            work()
            own.append(clock() - started)
    return seconds


def best_seconds(work: Work, turns: int = 1, clock: Callable[[], float] = time.perf_counter) -> float:
    return min(seconds_in_turns(work, turns=turns, clock=clock)[0])


def time_ratio(work: Work, usual: Work, turns: int = 15) -> float:
    """The median ratio of the processor's time, which is far steadier than the ratio of the best times."""
    return median(
        one / other for one, other in zip(*seconds_in_turns(work, usual, turns=turns, clock=time.process_time))
    )


def words_per_second(model: Model, sentences: list[Sentence], threads: int = 1, repeats: int = 3) -> int:
    """The best of some repeats, from token lists to labelled trees."""
    tokens = [sentence.forms for sentence in sentences]
    seconds = best_seconds(lambda: sum(map(len, model.parse(iter(tokens), threads=threads))), repeats)
    return round(sum(map(len, tokens)) / seconds)
