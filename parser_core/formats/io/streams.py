"""Local files and the standard streams, for input and output."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import PurePath
from typing import IO
from weakref import WeakValueDictionary

from parser_core.base.errors import TreetallyError
from parser_core.base.files import SCHEME, PathLike, replacing
from parser_core.formats.io.compression import CODECS

_open_inputs: WeakValueDictionary[str, IO[bytes]] = WeakValueDictionary()


@contextmanager
def open_input(path: PathLike) -> Iterator[IO[bytes]]:
    """A local file, or standard input for `-`."""
    try:
        stream = sys.stdin.buffer if str(path) == "-" else open(path, "rb")  # noqa: SIM115
    except OSError as error:
        remedy = "this input must be local, so copy it here" if SCHEME.match(str(path)) else "check the path"
        raise TreetallyError(f"cannot read {path}: {error.strerror}; {remedy}") from None
    _open_inputs[str(path)] = stream
    with stream:
        yield stream


def share_read(paths: Sequence[str], sizes: Sequence[int]) -> float:
    """How much has been read of files that are opened in turn; 0 if that is unknown, as for a pipe."""
    for path, stream in list(_open_inputs.items()):
        if path in paths and not stream.closed and stream.seekable() and any(sizes):
            return (sum(sizes[: paths.index(path)]) + stream.tell()) / sum(sizes)
    return 0


def size_of(path: str) -> int:
    try:
        return os.stat(0 if path == "-" else path).st_size
    except OSError:
        return 0


@contextmanager
def open_output(path: PathLike) -> Iterator[IO[bytes]]:
    """A local file, compressed if its name says so, or standard output for `-`."""
    if str(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    codec = CODECS.get(PurePath(path).suffix.lower())
    with replacing(path) as stream, codec.writer(stream) if codec else nullcontext(stream) as packed:
        yield packed
