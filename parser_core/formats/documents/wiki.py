"""WikiExtractor's files: articles between `<doc>` and `</doc>`, a paragraph a line."""

import re
from collections.abc import Iterator

from parser_core.base.errors import FormatError
from parser_core.formats.format import Format, InputFile
from parser_core.formats.io.decoding import line_fault
from parser_core.formats.markup.tag_lines import tag_of, unescaped
from parser_core.formats.paragraphs import MAX_DOCUMENT, Document, document_too_long

# What its --links and --html options leave, and the wiki's own switches.
_MARKUP = re.compile(r"</?(?:a|b|i|p|br|h[1-6]|[uod]l|li|d[td]|ref|nowiki|templatestyles)(?:\s[^<>]*)?/?>|__[A-Z]+__")


def _read(source: InputFile) -> Iterator[Document]:
    attributes: dict[str, str] | None = None  # of the open article
    lines: list[str] = []
    start = size = 0
    for number, line in source.lines(MAX_DOCUMENT):
        if fault := line_fault(source.name, number, line):
            source.on_fault(fault)
        elif (tag := tag_of(line)) and tag.name == "doc":
            if attributes is not None and size <= MAX_DOCUMENT:
                yield Document(attributes.get(source.reading.id_column), "\n".join(lines), start)
            attributes, lines, start, size = None if tag.closes else tag.attributes, [], number, 0
        elif attributes is None:
            if line.strip():
                source.on_fault(FormatError(source.name, number, "text outside <doc>; check the file, or its --format"))
        elif size <= MAX_DOCUMENT:
            lines.append(_MARKUP.sub("", unescaped(line)))
            if (size := size + len(line) + 1) > MAX_DOCUMENT:
                source.on_fault(document_too_long(source.name, start))
    if attributes is not None:
        source.on_fault(
            FormatError(source.name, start, "this <doc> never ends, so the file is cut short; copy it again")
        )


def _recognises(source: InputFile) -> bool:
    tag = tag_of(source.first_lines[0]) if source.first_lines else None
    return tag is not None and tag.name == "doc"


def _doubt(source: InputFile) -> str | None:
    tags = filter(None, (tag_of(_MARKUP.sub("", line)) for line in source.first_lines))
    other = next((tag.name for tag in tags if tag.name != "doc"), None)
    return other and f"it has <{other}> tags, which become words; extract its text first, or pass --format vertical"


WIKI = Format(name="wiki", documents=_read, layout="paragraphs", recognises=_recognises, doubt=_doubt)
