"""Writing a local file so that it is either whole or absent."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from parser_core.base.errors import TreetallyError
from parser_core.base.temporaries import temporary_beside

PathLike = str | os.PathLike[str]
SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):(/+)")  # `Path` makes one slash of two, and Hadoop writes just one


def check_writable(path: PathLike) -> None:
    """Fails now, rather than after the long work whose result goes to `path`."""
    if SCHEME.match(os.fspath(path)):
        raise TreetallyError(f"cannot write {path}: this output must be local; write it here, and then copy it")
    target = Path(path)
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if target.is_dir():
        raise TreetallyError(f"cannot write {path}: it is a folder; give a file name")
    if not target.exists() and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise TreetallyError(f"cannot write {path}: {folder} is not a writable folder; choose another place")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yields a stream whose content takes the path's place once it is whole. Removes what killed writers left."""
    check_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe
            with open(path, "wb") as device:
                yield device
            return
        target = Path(path).resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary_beside(target) as temporary:
            # A writer may close its stream, and closing reports the faults of some file systems; the lock outlives it.
            with open(temporary.name, "wb") as stream:
                yield stream
            os.replace(temporary.name, target)
    except OSError as error:
        raise TreetallyError(f"cannot write {path}: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())


def _identity(path: PathLike, standard_stream: int) -> tuple[int, int] | None:
    """The device and inode of a regular file, whatever it is called; None for anything else."""
    try:
        about = os.stat(standard_stream if path == "-" else path)
    except (OSError, ValueError):
        return None
    return (about.st_dev, about.st_ino) if stat.S_ISREG(about.st_mode) else None


def check_not_input(output: PathLike, inputs: Iterable[PathLike | None]) -> None:
    """Raises an error if the output is an input. `-` is a standard stream, which the shell may join to a file."""
    written = _identity(output, 1)
    for path in filter(None, inputs if written else ()):
        if _identity(path, 0) == written:
            name = "standard input" if path == "-" else path
            raise TreetallyError(f"the output would overwrite the input {name}; write to another file")
