"""What the one-word-a-line formats share: blocks of lines between blank lines, and columns between tabs."""

from collections.abc import Callable, Iterator, Sequence

from parser_core.base.errors import FormatError, TooLong
from parser_core.formats.format import InputFile
from parser_core.formats.io.decoding import MAX_LINE, Lines, line_fault
from parser_core.sentence import Sentence
from parser_core.words import OpenHeads

Block = list[tuple[int, str]]
Parse = Callable[[Block, str], Sentence]
MAX_BLOCK_LINES, MAX_BLOCK_CHARACTERS = 10_000, 4 * MAX_LINE


def parsed_blocks(blocks: Iterator[tuple[Block, bool]], source: InputFile, parse: Parse) -> Iterator[Sentence]:
    """Yields a sentence for each block of lines. A block comes with whether it is whole, or was cut at the limit."""
    for block, is_whole in blocks:
        try:
            for number, line in block:
                if fault := line_fault(source.name, number, line):
                    raise fault
            sentence = parse(block, source.name)
        except FormatError as fault:
            source.on_fault(fault if is_whole else TooLong(*fault.args))
            continue
        if not is_whole:
            limits = f"{MAX_BLOCK_LINES:,} lines or {MAX_BLOCK_CHARACTERS:,} characters"
            source.on_fault(TooLong(source.name, block[0][0], f"no sentence ends within {limits}; mark where they end"))
        elif sentence.forms:
            yield sentence


def read_blocks(source: InputFile, parse: Parse, comments: bool) -> Iterator[Sentence]:
    return parsed_blocks(_blocks(source.lines(), comments), source, parse)


def _blocks(lines: Lines, comments: bool) -> Iterator[tuple[Block, bool]]:
    """Comments that stand alone join the next sentence."""
    block: Block = []
    size = lone_comments = 0
    for numbered in lines:
        if numbered[1] and not numbered[1].isspace():
            block.append(numbered)
            size += len(numbered[1])
            if len(block) > MAX_BLOCK_LINES or size > MAX_BLOCK_CHARACTERS:
                yield block, False
                block, size, lone_comments = [], 0, 0
                next((line for _, line in lines if not line.strip()), None)  # skips the rest of it
        elif comments and all(line.lstrip().startswith("#") for _, line in block[lone_comments:]):
            lone_comments = len(block)
        elif block:
            yield block, True
            block, size, lone_comments = [], 0, 0
    if block:
        yield block, True


def first_word_line(source: InputFile) -> str:
    line = next((line for line in source.first_lines if not line.lstrip().startswith("#")), "")
    return line.replace('"', "") if line.startswith('"1"\t') else line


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
    """The heads. If any is left open the list is empty, though it remembers the others."""
    for value, number in zip(values, numbers):
        if value not in ("_", "") and not (value.isdecimal() and len(value) < 10):
            raise FormatError(source, number, f"HEAD is {value[:30]!r}; it must be a word's number, 0 or _")
    if "_" not in values and "" not in values:
        return list(map(int, values))
    given = [int(value) if value.isdecimal() else None for value in values]
    return OpenHeads(given) if given.count(None) < len(given) else []
