"""Bytes to numbered lines: the one place that decompresses and decodes."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import IO, Any, cast
from weakref import WeakValueDictionary

from parser_core.errors import DamagedFile, EncodingError, FormatError, TreetallyError
from parser_core.files import SCHEME, PathLike, replacing

Lines = Iterator[tuple[int, str]]
OnFault = Callable[[FormatError], None]

_MARK = "\udcff"  # stands for bytes that could not be decoded
codecs.register_error("treetally", lambda error: (_MARK, getattr(error, "end")))  # noqa: B009

_open_inputs: WeakValueDictionary[str, IO[bytes]] = WeakValueDictionary()
_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_MAGIC = {".gz": rb"\x1f\x8b", ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", ".xz": rb"\xfd7zXZ\x00"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def fail(fault: FormatError) -> None:
    raise fault


def plain_suffix(name: str) -> str:
    """The suffix under any compression suffix, in lower case."""
    path = PurePath(name.lower())
    return (PurePath(path.stem) if path.suffix in _OPENERS else path).suffix


def check_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise TreetallyError(f"unknown encoding '{encoding}'; use a name like utf-8, cp1252 or gb18030") from None


def guess_encoding(start: bytes, declared: str | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if declared and codecs.lookup(declared).name not in ("utf-16", "utf-32"):
        return declared
    # UTF-16 without a mark shows in the zero bytes of its spaces, digits and Latin letters.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return f"{codecs.lookup(declared).name}-le" if declared else "utf-8"


def is_compressed(start: bytes) -> bool:
    return any(re.match(magic, start) for magic in _MAGIC.values())


def decompressed(stream: IO[bytes]) -> io.BufferedReader:
    buffered: Any = io.BufferedReader(stream, 1 << 16)  # type: ignore[type-var]
    for suffix, magic in _MAGIC.items():
        if re.match(magic, buffered.peek(16)):
            return io.BufferedReader(_OPENERS[suffix](buffered), 1 << 16)
    return buffered


@contextmanager
def damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError, UnicodeError) as error:
        raise DamagedFile(source, error) from None


def read_lines(stream: IO[bytes], source: str, encoding: str | None = None) -> Lines:
    """Lines without their ends or byte-order marks. Pass each through `undecodable` before trusting it."""
    check_encoding(encoding)
    with damage_reported(source):
        plain = decompressed(stream)
        text = io.TextIOWrapper(plain, guess_encoding(plain.peek(512)[:512], encoding), errors="treetally")
        for number, line in enumerate(text, 1):
            yield number, line.rstrip("\n\x1a").lstrip("\ufeff")


def undecodable(source: str, number: int, line: str) -> EncodingError | None:
    if _MARK not in line and "\0" not in line:
        return None
    cause = "the line is not valid text in the expected encoding; name the right one, as in --encoding cp1252"
    return EncodingError(source, number, cause)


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


def share_read(path: PathLike) -> float:
    """How much of a file that is open for input has been read; 0 if that is unknown, as for a pipe."""
    try:
        stream = _open_inputs[str(path)]
        return stream.tell() / os.fstat(stream.fileno()).st_size
    except (LookupError, OSError, ValueError, ZeroDivisionError):
        return 0


@contextmanager
def open_output(path: PathLike) -> Iterator[IO[bytes]]:
    """A local file, compressed if its name says so, or standard output for `-`."""
    if str(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    opener = _OPENERS.get(PurePath(path).suffix.lower())
    with replacing(path) as stream:
        if opener is None:
            yield stream
            return
        # gzip would record the temporary name and the time.
        with gzip.GzipFile("", "wb", 6, stream, 0) if opener is gzip.open else opener(stream, "wb") as packed:
            yield cast(IO[bytes], packed)
