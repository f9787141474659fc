"""Compression: known by content when it is read, and by suffix when it is written."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePath
from typing import IO, Any, NamedTuple

from parser_core.base.errors import DamagedFile

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_LONG_WINDOWS: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 31}  # as `zstd --long=31` writes
_DAMAGE = (
    OSError,
    EOFError,
    UnicodeError,
    zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
    zipfile.BadZipFile,
    tarfile.TarError,
)


class Codec(NamedTuple):
    magic: bytes  # a pattern
    reader: Callable[[IO[bytes]], Any]
    writer: Callable[[IO[bytes]], Any]


_ZSTD = Codec(
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # the second starts a skippable frame
    lambda stream: zstd.open(stream, options=_LONG_WINDOWS),
    lambda stream: zstd.open(stream, "wb"),
)
CODECS = {
    # Left to itself, gzip would record the temporary name and the time.
    ".gz": Codec(rb"\x1f\x8b", gzip.open, lambda stream: gzip.GzipFile("", "wb", 6, stream, 0)),
    ".bz2": Codec(rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open, partial(bz2.open, mode="wb")),
    ".xz": Codec(rb"\xfd7zXZ\x00", lzma.open, partial(lzma.open, mode="wb")),
    ".zst": _ZSTD,
    ".zstd": _ZSTD,
}


def plain_suffix(name: str) -> str:
    """The suffix under any compression suffix, in lower case."""
    path = PurePath(name.lower())
    return (PurePath(path.stem) if path.suffix in CODECS else path).suffix


def codec_of(head: bytes) -> Codec | None:
    return next((codec for codec in CODECS.values() if re.match(codec.magic, head)), None)


def decompressed(stream: IO[bytes]) -> io.BufferedReader:
    buffered: Any = io.BufferedReader(stream, 1 << 16)  # type: ignore[type-var]
    codec = codec_of(buffered.peek(16))
    return io.BufferedReader(codec.reader(buffered), 1 << 16) if codec else buffered


@contextmanager
def damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise DamagedFile(source, error) from None
