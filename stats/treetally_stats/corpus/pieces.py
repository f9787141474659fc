"""Dividing a huge file among tasks: Parquet by its row groups, and uncompressed text at the ends of its records.

The pieces depend on the file alone, so the same file always gives the same shards.
"""

import codecs
import io
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from parser_core.base.errors import UnreadableFile
from parser_core.formats import FORMATS, ReadOptions, open_stream
from parser_core.formats.io.archives import PARQUET_MAGIC, is_packed
from parser_core.formats.io.decoding import guess_encoding
from treetally_stats.storage import location
from treetally_stats.storage.manifest import CorpusFile, Piece

PIECE_BYTES = 64 << 20
_HEAD_BYTES = 1 << 20
_LONGEST_PARAGRAPH = 1 << 20  # in bytes; running text without blank lines is then cut at a line end
_UNSPLITTABLE_ENCODINGS = ("utf-16", "utf-32", "utf-7", "iso2022", "hz")  # a byte means nothing by itself


def _row_groups(stream: IO[bytes]) -> Iterator[Piece]:
    try:
        about = pq.ParquetFile(stream).metadata
    except (pa.ArrowException, OSError):  # the task that reads the file reports it
        return
    start = size = 0
    for number in range(about.num_row_groups):
        size += about.row_group(number).total_byte_size
        if size >= PIECE_BYTES or number + 1 == about.num_row_groups:
            yield {"start": start, "stop": number + 1, "format": "parquet", "encoding": None}
            start, size = number + 1, 0


def _byte_ranges(head: bytes, file: CorpusFile, reading: ReadOptions) -> Iterator[Piece]:
    encoding = guess_encoding(head[:512], reading.encoding)
    if is_packed(head) or b"\n" not in head or codecs.lookup(encoding).name.startswith(_UNSPLITTABLE_ENCODINGS):
        return
    try:
        format = next(open_stream(io.BytesIO(head), file["path"], reading)).format
    except UnreadableFile:  # the task that reads the file reports it
        return
    for start in range(0, file["bytes"] if format.record_end else 0, PIECE_BYTES):
        yield {"start": start, "stop": start + PIECE_BYTES, "format": format.name, "encoding": encoding}


def divided(file: CorpusFile, reading: ReadOptions) -> list[CorpusFile]:
    if file["bytes"] < 2 * PIECE_BYTES:
        return [file]
    with location.reading(file["path"]) as stream:
        head = stream.read(_HEAD_BYTES)
        found = list(_row_groups(stream) if head.startswith(PARQUET_MAGIC) else _byte_ranges(head, file, reading))
    if len(found) < 2:
        return [file]
    return [{**file, "bytes": file["bytes"] // len(found), "piece": piece} for piece in found]


def _skip_line(stream: IO[bytes]) -> bool:
    """Returns whether it had anything but white space."""
    has_text = False
    while part := stream.readline(_HEAD_BYTES):
        has_text = has_text or not part.isspace()
        if part.endswith(b"\n"):
            break
    return has_text


def _record_start(stream: IO[bytes], offset: int, format: str) -> int:
    """The first one after `offset`. The pieces on either side find the same."""
    if offset == 0:
        return 0
    stream.seek(offset)
    _skip_line(stream)
    while FORMATS[format].record_end == "blank line" and _skip_line(stream):
        if format == "text" and stream.tell() - offset > _LONGEST_PARAGRAPH:
            break
    return stream.tell()


class Window(io.RawIOBase):
    """The whole records of a piece of text."""

    def __init__(self, stream: IO[bytes], piece: Piece) -> None:
        self._stream, self._stop = stream, _record_start(stream, piece["stop"], piece["format"])
        stream.seek(_record_start(stream, piece["start"], piece["format"]))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        content = self._stream.read(max(min(len(buffer), self._stop - self._stream.tell()), 0))
        buffer[: len(content)] = content
        return len(content)


def lines_before(file: CorpusFile) -> int:
    """How many lines come before a piece of a file. It reads them all, so it is only for a message."""
    piece = file.get("piece")
    if piece is None:
        return 0
    with location.reading(file["path"]) as stream:
        if piece["format"] == "parquet":
            about = pq.ParquetFile(stream).metadata
            return sum(about.row_group(number).num_rows for number in range(piece["start"]))
        before = Window(stream, {**piece, "start": 0, "stop": piece["start"]})
        return sum(block.count(b"\n") for block in iter(lambda: before.read(1 << 22), b""))
