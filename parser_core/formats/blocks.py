"""What the one-word-a-line formats share: blocks of lines between blank lines, and columns between tabs."""

from collections.abc import Callable, Iterator, Sequence

from parser_core.errors import FormatError
from parser_core.formats.streams import Lines, OnFault, undecodable
from parser_core.sentence import Sentence

Block = list[tuple[int, str]]


def read_blocks(
    lines: Lines, source: str, on_fault: OnFault, parse: Callable[[Block, str], Sentence], comments: bool
) -> Iterator[Sentence]:
    for block in _blocks(lines, comments):
        try:
            for number, line in block:
                if fault := undecodable(source, number, line):
                    raise fault
            sentence = parse(block, source)
        except FormatError as fault:
            on_fault(fault)
        else:
            if sentence.forms:
                yield sentence


def _blocks(lines: Lines, comments: bool) -> Iterator[Block]:
    """Comments that stand alone join the next sentence."""
    block: Block = []
    for numbered in lines:
        if numbered[1] and not numbered[1].isspace():
            block.append(numbered)
        elif block and not (comments and all(line.lstrip().startswith("#") for _, line in block)):
            yield block
            block = []
    if block:
        yield block


def split_columns(line: str, allowed: Sequence[int]) -> list[str]:
    """Splits at tabs, forgiving stray spaces, trailing tabs, spaces for tabs, and quotes around every cell."""
    columns = line.split("\t")
    if len(columns) == 1:
        return line.split() if len(line.split()) > 2 else columns
    if line[0] == '"' and all(len(column) > 1 and column[0] == column[-1] == '"' for column in columns):
        columns = [column[1:-1].replace('""', '"') for column in columns]
    if " " in line or "" in columns or "\xa0" in line:
        columns = [column.strip(" \xa0") or (column.strip(" ") and column) for column in columns]
        while len(columns) not in allowed and len(columns) > 1 and not columns[-1]:
            columns.pop()
    return columns


def column_or_nothing(values: Sequence[str]) -> list[str]:
    if "" in values:
        values = [value or "_" for value in values]
    return [] if values.count("_") == len(values) else list(values)


def read_heads(values: Sequence[str], numbers: Sequence[int], source: str) -> list[int]:
    """The heads, or nothing if any is left open."""
    for value, number in zip(values, numbers):
        if value not in ("_", "") and not (value.isdecimal() and len(value) < 10):
            raise FormatError(source, number, f"HEAD is {value[:30]!r}; it must be a word's number, 0 or _")
    return [] if "_" in values or "" in values else list(map(int, values))
