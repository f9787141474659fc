"""The record behind a name in `--format`, and what its reader is given."""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Literal

from parser_core.formats.io.archives import HEAD_BYTES, is_zip
from parser_core.formats.io.compression import plain_suffix
from parser_core.formats.io.decoding import MAX_LINE, Lines, OnFault, decoded, read_lines
from parser_core.formats.paragraphs import Document, Layout, Paragraph
from parser_core.sentence import Sentence

Writer = Callable[[Iterable[Sentence]], Iterable[str]]
_LINES_TO_DETECT = 200
EVERY_FIELD = ("*",)  # as `keep_columns`, it has all attributes of vertical documents written as comments


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Without a format, its first lines and its name decide."""

    format: str | None = None
    encoding: str | None = None
    text_column: str = "text"
    id_column: str = "id"
    split_tokens: bool = False  # the model splits the contractions in tokenised input
    # For a piece of a file, whose format is settled:
    layout: Layout | None = None  # of the text inside its documents
    row_groups: range | None = None
    keep_columns: tuple[str, ...] = ()  # the fields that become the sentences' metadata

    @property
    def record(self) -> dict[str, object]:
        """The options for a cache key. Without kept columns, it is as the releases before those had it."""
        return {name: value for name, value in vars(self).items() if value or name != "keep_columns"}


@dataclass(frozen=True)
class InputFile:
    """One file, unpacked. Its stream can be read once, but its head at any time."""

    name: str
    head: bytes
    stream: IO[bytes]
    reading: ReadOptions
    on_fault: OnFault

    @property
    def suffix(self) -> str:
        return plain_suffix(self.name)

    @property
    def is_zip(self) -> bool:
        """Whether it is a zip file, as a document of several parts is. Its stream can then seek."""
        return is_zip(self.head)

    @cached_property
    def start(self) -> str:
        return decoded(io.BytesIO(self.head), self.reading.encoding).read().lstrip("\ufeff")

    @cached_property
    def whole_lines(self) -> list[str]:
        """The lines of the file's head, without a last one that may be cut."""
        lines = self.start.split("\n")
        return lines if len(self.head) < HEAD_BYTES else lines[:-1]

    @cached_property
    def first_lines(self) -> list[str]:
        """The first lines of the file that are not blank."""
        return [line.lstrip("\ufeff") for line in self.whole_lines if line.strip()][:_LINES_TO_DETECT]

    def lines(self, limit: int = MAX_LINE) -> Lines:
        return read_lines(self.stream, self.name, self.reading.encoding, limit)


@dataclass(frozen=True, kw_only=True)
class Format:
    """A file format, with one of three readers: for words, for running text, or for documents of running text."""

    name: str
    sentences: Callable[[InputFile], Iterator[Sentence]] | None = None
    paragraphs: Callable[[InputFile], Iterator[Paragraph]] | None = None
    documents: Callable[[InputFile], Iterator[Document]] | None = None
    layout: Layout = "text"  # of a document's text, unless `--format` names another
    write: Writer | None = None
    suffixes: tuple[str, ...] = ()  # these decide when no format recognises the content
    recognises: Callable[[InputFile], bool] = lambda source: False
    doubt: Callable[[InputFile], str | None] = lambda source: (
        None
    )  # why the file may be in another format, and what to do
    record_end: Literal["line", "blank line"] | None = None  # where a huge file may be divided
    binary: bool = False
    has_markup: bool = False  # which its reader takes off; such a file keeps its format among files of plain text
