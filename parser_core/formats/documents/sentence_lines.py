"""A sentence a line, not tokenised, with or without a number before it as in the Leipzig corpora."""

import re
from collections.abc import Iterator
from itertools import pairwise

from parser_core.formats.format import Format, InputFile
from parser_core.formats.io.decoding import line_fault
from parser_core.formats.paragraphs import Paragraph

NUMBER_AND_TAB = re.compile(r" *[0-9]{1,18} *\t")
_OTHER_LABEL = re.compile(r"[^\t]*[^\s]\t+\S|[0-9]+[,;|]\D")
_NUMBER = re.compile(r" *([0-9]{1,18})[.)]?\s")


def _is_numbered(lines: list[str]) -> bool:
    """Whether the lines start with numbers that count them. Any other number may be a sentence's first word."""
    numbers = [int(match[1]) for match in map(_NUMBER.match, lines) if match]
    return len(numbers) == len(lines) > 1 and all(after == before + 1 for before, after in pairwise(numbers))


def _read(source: InputFile) -> Iterator[Paragraph]:
    label, offset = _NUMBER if _is_numbered(source.first_lines) else NUMBER_AND_TAB, 0
    for number, line in source.lines():
        if fault := line_fault(source.name, number, line):
            source.on_fault(fault)
        else:
            start = match.end() if (match := label.match(line)) else 0
            yield Paragraph(line[start:], number, offset + start, is_sentence=True)
        offset += len(line) + 1


def _doubt(source: InputFile) -> str | None:
    if source.first_lines and all(line.strip().count("\t") > 1 for line in source.first_lines):
        return "it has several columns; if it is a table, pass --format tsv and --text-column"
    labelled = [line for line in source.first_lines if _OTHER_LABEL.match(line) and not NUMBER_AND_TAB.match(line)]
    if 2 * len(labelled) >= len(source.first_lines) > 0 and not _is_numbered(source.first_lines):
        return "its lines start with labels, which become words; pass --format csv and --text-column 2"
    return None


LINES = Format(name="lines", paragraphs=_read, doubt=_doubt, record_end="line")
