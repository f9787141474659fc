"""Progress bars and notes on stderr. They stay silent until `show_progress` is called, as the commands do."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from parser_core.base.showing import for_terminal

Advance = Callable[[float], None]

log = logging.getLogger("treetally")
_LOG_EVERY_SECONDS = 300  # off a terminal a stage logs one line, unless it is so long that it might seem stuck
_DRAW_EVERY_SECONDS = 0.1
_one_bar = threading.Lock()


def _make_showable(record: logging.LogRecord) -> bool:
    record.msg, record.args = for_terminal(record.getMessage()), None
    return True


log.addFilter(_make_showable)


class _StderrHandler(logging.Handler):
    # Looks stderr up each time, because a live bar replaces it to keep notes above itself.
    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)


def show_progress(shown: bool = True) -> None:
    """Turns progress bars and notes on stderr on or off. Warnings are always shown."""
    log.setLevel(logging.INFO if shown else logging.WARNING)
    log.handlers, log.propagate = [_StderrHandler()], False


class _Meter:
    def __init__(self, title: str, total: float | None, unit: str, share: Callable[[], float] | None) -> None:
        self.title, self.total, self.unit, self._share = title, total, unit, share
        self.done = 0.0
        self.started = self.shown = time.monotonic()
        self.draw: Callable[[], None] | None = None
        self._lock = threading.Lock()

    def advance(self, amount: float) -> None:
        with self._lock:
            self.done += amount
            if time.monotonic() - self.shown < (_DRAW_EVERY_SECONDS if self.draw else _LOG_EVERY_SECONDS):
                return
            self.shown = time.monotonic()
            if self._share and (share := self._share()):
                self.total = self.done / share
            if self.draw:
                self.draw()
            else:
                log.info("%s: %s", self.title, self.status())

    def status(self, finished: bool = False) -> str:
        elapsed = max(time.monotonic() - self.started, 1e-6)
        rate = self.done / elapsed
        speed = f"{rate:,.{0 if rate >= 100 else 2}f} {self.unit}/s"
        if finished:
            return f"{self.done:,.0f} {self.unit} in {elapsed:.1f} s, {speed}"
        if not self.total or not rate:
            return f"{self.done:,.0f} {self.unit}, {speed}"
        left = timedelta(seconds=round(max(self.total - self.done, 0) / rate))
        return f"{self.done / self.total:.0%}, {speed}, {left} left"


@contextmanager
def _bar(meter: _Meter) -> Iterator[None]:
    if not (log.isEnabledFor(logging.INFO) and sys.stderr.isatty() and _one_bar.acquire(blocking=False)):
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[status]}")
    try:
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(meter.title, total=meter.total, status="")
            meter.draw = lambda: bar.update(task, completed=meter.done, total=meter.total, status=meter.status())
            yield
    finally:
        _one_bar.release()


@contextmanager
def track(title: str, total: float | None, unit: str, share: Callable[[], float] | None = None) -> Iterator[Advance]:
    """Yields a thread-safe function that reports work done. Without a terminal, progress is logged as lines.

    Where the total is unknown, `share` may say how much of it is done.
    """
    meter = _Meter(title, total, unit, share)
    with _bar(meter):
        yield meter.advance
    log.info("%s: %s", title, meter.status(finished=True))
