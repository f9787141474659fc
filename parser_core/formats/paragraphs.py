"""Documents of running text, and the paragraphs that the tokenizer takes."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from parser_core.base.errors import TooLong
from parser_core.formats.markup.html_text import text_of_html
from parser_core.text.metadata import UNWRITABLE, Metadata, Value, comments_of, key_of, value_of

# A line end is a space, ends a paragraph, or ends a sentence; or else tags say what ends.
Layout = Literal["text", "paragraphs", "lines", "html"]
MAX_DOCUMENT = 30_000_000  # in characters, as is the next
PART_SIZE = 100_000  # a longer paragraph comes in parts, so that the tokenizer's memory stays bounded
_LINE_END, _BLANK_LINE = re.compile(r"[\r\n]+"), re.compile(r"(?:\r\n|\r(?!\n)|\n)\s*[\r\n]")


@dataclass(frozen=True, eq=False)
class Document:
    id: object  # None if it has none
    text: str = ""
    line: int = 1  # where it starts; in Parquet and WET, its number
    metadata: Metadata = field(default_factory=dict)
    field_names: Collection[str] = ()  # all that its record has, for a message

    @cached_property
    def metadata_comments(self) -> list[str]:
        return comments_of(self.metadata)

    @property
    def comment(self) -> str:
        name = "" if self.id is None else " ".join(UNWRITABLE.sub("\ufffd", str(self.id)).split())
        return f"# newdoc id = {name}" if name else "# newdoc"


class Paragraph(NamedTuple):
    text: str
    line: int
    offset: int = 0  # in its document, or else in its file
    document: Document | None = None
    is_sentence: bool = False
    continued: bool = False  # it is a part of a long paragraph, and not the first
    unfinished: bool = False  # nor the last


def document_too_long(source: str, line: int) -> TooLong:
    return TooLong(source, line, f"the document has more than {MAX_DOCUMENT:,} characters; split it")


def field_of(record: Any, name: str, absent: Any) -> Any:
    """A record's field by its name, where `a.b` is also the field b of the field a."""
    if not isinstance(record, dict):
        return absent
    if name in record:
        return record[name]
    outer = next((key for key in record if name.startswith(f"{key}.") and isinstance(record[key], dict)), None)
    return absent if outer is None else field_of(record[outer], name[len(outer) + 1 :], absent)


def metadata_in(record: Any, names: Iterable[str]) -> dict[str, Value]:
    """Those of the named fields that a record of JSON or Parquet has."""
    found = ((name, field_of(record, name, absent=record)) for name in names)
    return {key_of(name): value_of(value) for name, value in found if value is not record}


def _spans(text: str, layout: Layout) -> Iterator[tuple[int, int]]:
    start = len(text) - len(text.lstrip("\ufeff"))
    for gap in (_BLANK_LINE if layout == "text" else _LINE_END).finditer(text):
        yield start, gap.start()
        start = gap.end()
    yield start, len(text)


def paragraphs_in(document: Document, layout: Layout, *, marked: bool = True) -> Iterator[Paragraph]:
    """NUL and half surrogates, which no file can hold, become U+FFFD. Unless `marked`, they name no document."""
    named = document if marked else None
    text = UNWRITABLE.sub("\ufffd", document.text)
    if layout == "html":
        text, layout = text_of_html(text), "text"
    for start, stop in _spans(text, layout):
        for offset in range(start, stop, PART_SIZE):
            end = min(offset + PART_SIZE, stop)
            yield Paragraph(text[offset:end], document.line, offset, named, layout == "lines", unfinished=end < stop)


def paragraphs_of(text: str, layout: Layout = "text") -> list[Paragraph]:
    """The paragraphs of a string, which is not marked as a document."""
    return list(paragraphs_in(Document(None, text), layout, marked=False))
