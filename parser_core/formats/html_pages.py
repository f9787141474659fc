"""A file of HTML. Places in it are those in its text, without the markup."""

from collections.abc import Iterator

from parser_core.formats.decoding import line_fault
from parser_core.formats.documents import MAX_DOCUMENT, Paragraph, document_too_long, paragraphs_of
from parser_core.formats.format import Format, InputFile


def _read(source: InputFile) -> Iterator[Paragraph]:
    lines, size = [], 0
    for number, line in source.lines(MAX_DOCUMENT):
        if (size := size + len(line) + 1) > MAX_DOCUMENT:
            source.on_fault(document_too_long(source.name, 1))
            return
        if fault := line_fault(source.name, number, line):
            source.on_fault(fault)
        else:
            lines.append(line)
    yield from paragraphs_of("\n".join(lines), "html")


HTML = Format(name="html", paragraphs=_read)
