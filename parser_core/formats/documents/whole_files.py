"""What the formats share in which a file is one document, whose markup is taken off before it is read."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from parser_core.formats.format import InputFile
from parser_core.formats.io.decoding import line_fault
from parser_core.formats.paragraphs import MAX_DOCUMENT, Paragraph, document_too_long, paragraphs_of

_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_DECLARATION = re.compile(
    rb"""<(?:meta\s[^<>]{0,500}?charset|\?xml\s[^<>]{0,100}?encoding)\s{0,9}=["'\s]{0,9}([\w.:-]{1,40})""",
    re.IGNORECASE,
)
# What browsers take these for (the Encoding Standard).
_SUPERSETS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "tis-620": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "big5hkscs",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
_OTHER_LABELS = {
    "windows-874": "cp874",
    "windows-31j": "cp932",
    "iso-8859-8-i": "iso8859-8",
    "mac-cyrillic": "maccyrillic",
}


def declared_encoding(head: bytes) -> str | None:
    """The encoding that an XML declaration or a `<meta>` names. None for Unicode, and for an unknown name."""
    found = _DECLARATION.search(_COMMENT.sub(b"", head))
    label = found[1].decode().lower().removeprefix("x-") if found else "utf-8"
    try:
        name = codecs.lookup(_OTHER_LABELS.get(label, label)).name
        return None if name.startswith("utf") or "<a>".encode(name) != b"<a>" else _SUPERSETS.get(name, name)
    except (LookupError, ValueError):
        return None


def with_declared_encoding(source: InputFile) -> InputFile:
    """The file with its declared encoding, unless `--encoding` overrules that, as for a false declaration."""
    encoding = source.reading.encoding or declared_encoding(source.head)
    return replace(source, reading=replace(source.reading, encoding=encoding))


def read_whole(source: InputFile, text_of: Callable[[str], str]) -> Iterator[Paragraph]:
    """Reads a file as one document, whose text `text_of` gives, with blank lines between its paragraphs."""
    lines, size = [], 0
    for number, line in source.lines(MAX_DOCUMENT):
        if (size := size + len(line) + 1) > MAX_DOCUMENT:
            source.on_fault(document_too_long(source.name, 1))
            return
        if fault := line_fault(source.name, number, line):
            source.on_fault(fault)
        lines.append("" if fault else line)
    yield from paragraphs_of(text_of("\n".join(lines)))
