"""Temporary files that are locked while they are in use, so that those of a killed process can be told, and removed."""

import fcntl
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def remove_abandoned(folder: Path, pattern: str) -> None:
    """Removes the matching files that no process has locked. Where the file system has no locks, they all stay."""
    with suppress(OSError):
        for name in filter(re.compile(pattern).fullmatch, os.listdir(folder)):
            with suppress(OSError), open(os.open(folder / name, os.O_RDONLY | os.O_NONBLOCK), "rb") as stream:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
                os.unlink(folder / name)


def hold(stream: BinaryIO) -> bool:
    """Marks a file as in use until it is closed. False if it was removed before that."""
    with suppress(OSError):
        fcntl.flock(stream, fcntl.LOCK_SH)
    return os.fstat(stream.fileno()).st_nlink > 0


@contextmanager
def temporary_beside(target: Path) -> Iterator[BinaryIO]:
    """A new file in the target's folder, which is gone afterwards unless it has been renamed."""
    remove_abandoned(target.parent, rf"\.{re.escape(target.name)}\.[0-9a-f]{{8}}\.tmp")
    while True:
        path = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
        try:
            with open(path, "w+b") as stream:
                if hold(stream):
                    yield stream
                    return
        finally:
            path.unlink(missing_ok=True)
