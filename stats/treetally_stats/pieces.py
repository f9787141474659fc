"""Dividing a huge file among tasks: Parquet by its row groups, and uncompressed text at the ends of its records.

The pieces depend on the file alone, so the same file always gives the same shards.
"""

import codecs
import io
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from parser_core.formats import Reading, open_stream
from parser_core.formats.streams import guess_encoding, is_compressed, plain_suffix
from treetally_stats import location
from treetally_stats.manifest import CorpusFile, Piece

PIECE_BYTES = 64 << 20
_HEAD_BYTES = 1 << 16
_LINE_FORMATS = ("tokens", "jsonl")  # the others end a record with a blank line
_LONGEST_PARAGRAPH = 1 << 20  # in bytes; running text without blank lines is then cut at a line end
_UNSPLITTABLE_ENCODINGS = ("utf-16", "utf-32", "utf-7", "iso2022", "hz")  # a byte means nothing by itself


def is_parquet(path: str, reading: Reading) -> bool:
    return reading.format == "parquet" or plain_suffix(path) == ".parquet"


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


def _byte_ranges(stream: IO[bytes], file: CorpusFile, reading: Reading) -> Iterator[Piece]:
    head = stream.read(_HEAD_BYTES)
    encoding = guess_encoding(head[:512], reading.encoding)
    if is_compressed(head) or b"\n" not in head or codecs.lookup(encoding).name.startswith(_UNSPLITTABLE_ENCODINGS):
        return
    format = open_stream(io.BytesIO(head[: head.rindex(b"\n")]), file["path"], reading).format
    for start in range(0, file["bytes"], PIECE_BYTES):
        yield {"start": start, "stop": start + PIECE_BYTES, "format": format, "encoding": encoding}


def divided(file: CorpusFile, reading: Reading) -> list[CorpusFile]:
    if file["bytes"] < 2 * PIECE_BYTES:
        return [file]
    with location.reading(file["path"]) as stream:
        found = list(_row_groups(stream) if is_parquet(file["path"], reading) else _byte_ranges(stream, file, reading))
    if len(found) < 2:
        return [file]
    return [{**file, "bytes": file["bytes"] // len(found), "piece": piece} for piece in found]


def _record_start(stream: IO[bytes], offset: int, format: str) -> int:
    """The first one after `offset`. The pieces on either side find the same."""
    if offset == 0:
        return 0
    stream.seek(offset)
    while (line := stream.readline(_HEAD_BYTES)) and not line.endswith(b"\n"):
        pass
    while format not in _LINE_FORMATS and stream.readline().strip():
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
    """For a message. It reads all that comes before the piece."""
    piece = file.get("piece")
    if piece is None or piece["format"] == "parquet":
        return 0
    with location.reading(file["path"]) as stream:
        before = Window(stream, {**piece, "start": 0, "stop": piece["start"]})
        return sum(block.count(b"\n") for block in iter(lambda: before.read(1 << 22), b""))
