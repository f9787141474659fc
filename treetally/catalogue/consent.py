"""Asking the user before anything is fetched by name."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log

_has_agreed = ContextVar("has_agreed", default=False)


@contextmanager
def agreeing(yes: bool) -> Iterator[None]:
    """If `yes`, nothing is asked inside the block."""
    token = _has_agreed.set(yes or _has_agreed.get())
    try:
        yield
    finally:
        _has_agreed.reset(token)


def _answer(question: str) -> str | None:
    """Asks at the terminal, even if standard input is the text to parse. None without a terminal."""
    if sys.stderr.isatty():
        with suppress(OSError), open("/dev/tty") as terminal:
            print(question, end="", file=sys.stderr, flush=True)
            return terminal.readline()
        if sys.stdin.isatty():
            print(question, end="", file=sys.stderr, flush=True)
            return sys.stdin.readline()
    return None


def confirm(plan: str) -> None:
    """Says what will be done, and raises an error unless the user agrees."""
    if _has_agreed.get():
        log.warning("This will %s.", plan)
    elif (answer := _answer(f"This will {plan}. Go on? [y/N] ")) is None:
        raise TreetallyError(f"this would {plan}; pass --yes to agree, or yes=True in Python")
    elif answer.strip().lower() not in ("y", "yes"):
        raise TreetallyError("nothing was fetched, since the answer was not yes")
