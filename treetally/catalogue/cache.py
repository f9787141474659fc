"""The folder that keeps what was fetched, and the models made from it."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log


def cache_folder(kind: str) -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "treetally")
    return Path(os.environ.get("TREETALLY_CACHE") or usual) / kind


@contextmanager
def making(path: Path) -> Iterator[None]:
    """Lets one process at a time make this path. The lock ends with its process, however that ends."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = open(path.with_name(f".{path.name}.lock"), "wb")  # noqa: SIM115
    except OSError as error:
        raise TreetallyError(
            f"cannot write {path.parent}: {error.strerror}; name another folder in TREETALLY_CACHE"
        ) from None
    with lock:
        with suppress(OSError):  # of a file system without locks; the result still appears only when it is whole
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                log.warning("Waiting for another process that is making %s", path.name)
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield
