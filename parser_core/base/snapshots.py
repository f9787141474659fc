"""A file's content as it is now. A mapping of the file itself would change, or crash, when `cp` writes over it."""

import atexit
import mmap
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from parser_core.base.arrays import aligned_zeros
from parser_core.base.temporaries import hold, remove_abandoned, temporary_beside

_LARGEST_TO_READ = 100_000_000  # in bytes; a smaller model is mostly weights, which each process copies anyway
_BLOCK_BYTES = 1 << 20
_locks: dict[str, BinaryIO] = {}  # on the copies that this process uses


def mapped(stream: BinaryIO) -> memoryview:
    return memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))


@cache
def _folder() -> Path:
    """The user's own, or else another could change the copies."""
    folder = Path(tempfile.gettempdir(), f"treetally-models-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid() or folder.lstat().st_mode & 0o077:
        raise PermissionError(folder)
    atexit.register(_tidy_at_exit, folder)
    return folder


def _tidy_at_exit(folder: Path) -> None:
    for lock in _locks.values():
        lock.close()
    remove_abandoned(folder, ".*")


def _shared_copy(stream: BinaryIO, name: str) -> memoryview:
    """Processes that hold the same content map one copy of it. The last to end removes it."""
    _folder().mkdir(0o700, exist_ok=True)
    path = _folder() / name
    if not path.exists():
        remove_abandoned(_folder(), ".*")
        with temporary_beside(path) as copy:
            shutil.copyfileobj(stream, copy, _BLOCK_BYTES)
            copy.flush()
            os.replace(copy.name, path)
    with open(path, "rb") as copy:
        content = mapped(copy)
    if name not in _locks:
        _locks[name] = open(path, "rb")  # noqa: SIM115
        hold(_locks[name])
    return content


def snapshot(stream: BinaryIO) -> memoryview:
    """Copies an open file into memory, or a large one into the temporary folder if that has room."""
    about = os.fstat(stream.fileno())
    stream.seek(0)
    if about.st_size > _LARGEST_TO_READ:
        with suppress(OSError):
            return _shared_copy(stream, f"{about.st_dev}-{about.st_ino}-{about.st_size}-{about.st_ctime_ns}")
        stream.seek(0)
    content = aligned_zeros(about.st_size, mmap.PAGESIZE).data  # as a mapping is
    return content[: stream.readinto(content)].toreadonly()  # type: ignore[attr-defined]
