"""Ordered, bounded parallel mapping over threads; the compiled loops release the GIL."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_SWITCH_SECONDS = 0.0001


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _QuickSwitching:
    """Shortens Python's switch interval while any pool works, and then puts it back.

    A batch leaves and takes the GIL hundreds of times. While another thread runs Python, as in reading or tokenizing,
    it would wait five milliseconds each time.
    """

    def __init__(self) -> None:
        self._lock, self._pools, self._usual = threading.RLock(), 0, sys.getswitchinterval()

    def __enter__(self) -> None:
        with self._lock:
            self._pools += 1
            if self._pools == 1:
                self._usual = sys.getswitchinterval()
                sys.setswitchinterval(min(self._usual, _SWITCH_SECONDS))

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._pools -= 1
            if not self._pools:
                sys.setswitchinterval(self._usual)


_quick_switching = _QuickSwitching()


def map_in_order(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    if threads <= 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque()
    try:
        with _quick_switching:
            for item in items:
                pending.append(pool.submit(work, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
