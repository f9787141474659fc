"""Plain running text, in which a blank line or any line end ends a paragraph."""

from collections.abc import Iterator
from functools import partial

from parser_core.formats.format import Format, InputFile
from parser_core.formats.io.decoding import line_fault, read_fragments
from parser_core.formats.paragraphs import PART_SIZE, Paragraph


def _read(source: InputFile, by_line: bool) -> Iterator[Paragraph]:
    held: list[str] = []
    is_open = False  # a paragraph has begun
    first_line = start = offset = last_number = 0
    for number, fragment in read_fragments(source.stream, source.name, source.reading.encoding, PART_SIZE):
        if fault := line_fault(source.name, number, fragment):
            source.on_fault(fault)
        is_blank = fault is not None or (number != last_number and fragment.isspace() and fragment.endswith("\n"))
        if not is_blank:
            if not held:
                first_line, start = number, offset
            held.append(fragment)
            is_open = True
        offset, last_number = offset + len(fragment), number
        ends = is_blank or (by_line and fragment.endswith("\n"))
        if is_open and (ends or offset - start >= PART_SIZE):
            yield Paragraph("".join(held), first_line, start, unfinished=not ends)
            held, is_open = [], not ends
    if is_open:
        yield Paragraph("".join(held), first_line, start)


TEXT = Format(name="text", paragraphs=partial(_read, by_line=False), record_end="blank line")
PARAGRAPHS = Format(name="paragraphs", paragraphs=partial(_read, by_line=True), record_end="line")
