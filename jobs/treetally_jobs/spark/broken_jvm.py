"""Keeps PySpark quiet and tidy when Ctrl-C or the end of the JVM breaks it. The fault itself is still raised."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePath
from typing import Any

import psutil

_PY4J_LOGGERS = ("root", "py4j.clientserver", "py4j.java_gateway")


@contextmanager
def py4j_silenced() -> Iterator[None]:
    """Py4J logs a traceback for each call that is cut short."""

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return PurePath(record.pathname).parent.name != "py4j"

    for name in _PY4J_LOGGERS:
        logging.getLogger(name).addFilter(is_from_elsewhere)
    try:
        yield
    finally:
        for name in _PY4J_LOGGERS:
            logging.getLogger(name).removeFilter(is_from_elsewhere)


def silence_accumulators(context: Any) -> None:
    """Keeps the accumulators' server from printing a traceback when the JVM hangs up. No job has an accumulator."""
    with suppress(AttributeError):  # the server is not public
        context._accumulatorServer.handle_error = lambda request, address: None


def end_starting_jvm() -> None:
    """A JVM that PySpark has not reached yet ignores Ctrl-C, and would outlive this process."""
    from pyspark import SparkContext

    if SparkContext._gateway is None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if "pyspark-shell" in child.cmdline():
                    child.kill()
