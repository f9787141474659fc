"""Bytes to numbered lines of a bounded length: the one place that decodes."""

import codecs
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

from parser_core.base.errors import EncodingError, FormatError, TooLong, TreetallyError
from parser_core.formats.io.compression import damage_reported, decompressed
from parser_core.formats.io.mixed_encodings import AsUtf8, may_hold_utf8

Lines = Iterator[tuple[int, str]]
OnFault = Callable[[FormatError], None]  # it raises, or returns to skip what cannot be read

MAX_LINE = 1_000_000  # in characters
UNDECODED = "\udcff"  # stands for bytes that could not be decoded
_CUT = UNDECODED + "\udcfe"  # with the limit after it, stands for a line that is too long
codecs.register_error("treetally", lambda error: (UNDECODED, getattr(error, "end")))  # noqa: B009

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def fail(fault: FormatError) -> None:
    raise fault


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


def decoded(stream: IO[bytes], encoding: str | None) -> io.TextIOWrapper:
    check_encoding(encoding)
    plain = decompressed(stream)
    found = guess_encoding(plain.peek(512)[:512], encoding)
    if may_hold_utf8(found):
        plain, found = io.BufferedReader(AsUtf8(plain, found, "treetally")), "utf-8"
    return io.TextIOWrapper(plain, found, errors="treetally")


def read_lines(stream: IO[bytes], source: str, encoding: str | None = None, limit: int = MAX_LINE) -> Lines:
    """Lines without their ends or byte-order marks. Pass each through `line_fault` before trusting it."""
    with damage_reported(source):
        text = decoded(stream, encoding)
        for number, line in enumerate(iter(partial(text.readline, limit + 1), ""), 1):
            if len(line) <= limit or line[-1] == "\n":
                yield number, line.rstrip("\n\x1a").lstrip("\ufeff")
                continue
            yield number, f"{_CUT}{limit:,}"
            while line and line[-1] != "\n":
                line = text.readline(MAX_LINE)


def read_fragments(stream: IO[bytes], source: str, encoding: str | None, size: int) -> Lines:
    """Lines with their ends. One of more than `size` characters comes in parts, each with the line's number."""
    with damage_reported(source):
        number = 1
        for fragment in iter(partial(decoded(stream, encoding).readline, size), ""):
            yield number, fragment.rstrip("\x1a").lstrip("\ufeff")
            number += fragment[-1] == "\n"


def line_fault(source: str, number: int, line: str) -> FormatError | None:
    if UNDECODED not in line and "\0" not in line:
        return None
    if line.startswith(_CUT):
        cause = f"the line has more than {line.removeprefix(_CUT)} characters"
        return TooLong(source, number, f"{cause}; split it, or if it is running text, pass --format text")
    if UNDECODED not in line:
        return EncodingError(source, number, "the line holds a NUL; remove it, or name the right --encoding")
    cause = "the line is not valid text in the expected encoding; name the right one, as in --encoding cp1252"
    return EncodingError(source, number, cause)
