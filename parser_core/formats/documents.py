"""Running text as paragraphs: from plain text, or from a text column of JSON Lines."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from parser_core.errors import FormatError
from parser_core.formats.streams import Lines, OnFault, undecodable

# A file without blank lines is cut at a line end, so that memory stays bounded.
_MAX_PARAGRAPH_CHARACTERS = 100_000
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


class Paragraph(NamedTuple):
    text: str
    line: int


def read_paragraphs(lines: Lines, source: str, on_fault: OnFault) -> Iterator[Paragraph]:
    """A blank line ends a paragraph; a single line end is white space like any other."""
    held: list[str] = []
    size = start = 0
    for number, line in lines:
        if fault := undecodable(source, number, line):
            on_fault(fault)
            line = ""
        if line.strip():
            start = start if held else number
            held.append(line)
            size += len(line)
        if held and (not line.strip() or size > _MAX_PARAGRAPH_CHARACTERS):
            yield Paragraph("\n".join(held), start)
            held, size = [], 0
    if held:
        yield Paragraph("\n".join(held), start)


def paragraphs_of(document: str, line: int = 1) -> list[Paragraph]:
    """The paragraphs of a string. NUL and half surrogates, which no file can hold, become U+FFFD."""
    clean = _UNWRITABLE.sub("\ufffd", document.lstrip("\ufeff"))
    return [Paragraph(text, line) for text in re.split(r"(?:\r\n|\r(?!\n)|\n)\s*[\r\n]", clean) if text.strip()]


def read_json_lines(lines: Lines, source: str, on_fault: OnFault, column: str) -> Iterator[Paragraph]:
    for number, line in lines:
        if fault := undecodable(source, number, line):
            on_fault(fault)
        elif line.strip():
            try:
                document = json.loads(line, strict=False)[column]
                yield from paragraphs_of("" if document is None else document, number)
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
                cause = f"expected a JSON object with a string under '{column}'; name another with --text-column"
                on_fault(FormatError(source, number, cause))
