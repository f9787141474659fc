"""Common Crawl's WET files: the text of a page in each WARC record, a paragraph a line."""

import re
from collections.abc import Iterator
from typing import Any

from parser_core.base.errors import DamagedFile, UnreadableFile
from parser_core.formats.format import Format, InputFile, ReadOptions
from parser_core.formats.io.compression import damage_reported
from parser_core.formats.io.decoding import MAX_LINE, check_encoding, line_fault
from parser_core.formats.paragraphs import MAX_DOCUMENT, Document, document_too_long

_VERSION_LINE = re.compile(rb"(\xef\xbb\xbf)?\s*WARC/\d\.\d+\r?\n")


class _Headers:
    """The stream, for a reader of headers that would take a line of any length."""

    def __init__(self, source: InputFile) -> None:
        self._source, self.read, self.budget = source, source.stream.read, MAX_LINE

    def readline(self, size: int | None = None) -> bytes:
        line = self._source.stream.readline(self.budget)
        self.budget -= len(line)
        if not self.budget:
            raise DamagedFile(self._source.name, "a record's headers never end")
        return line


def _records(source: InputFile) -> Iterator[tuple[Any, bytes | None]]:
    """Yields each WARC record with its content, or with None if that is too long."""
    from warcio.exceptions import ArchiveLoadFailed
    from warcio.recordloader import ArcWarcRecordLoader

    loader = ArcWarcRecordLoader()
    while line := source.stream.readline(MAX_LINE):
        if not line.strip():
            continue
        try:
            first_line = line.removeprefix(b"\xef\xbb\xbf")
            record = loader.parse_record_stream(_Headers(source), first_line, "warc", no_record_parse=True)
        except ArchiveLoadFailed:
            raise DamagedFile(source.name, "a record does not start where the last one's length says") from None
        if record.length is None:
            raise DamagedFile(source.name, "a record has no Content-Length")
        content = record.raw_stream.read(MAX_DOCUMENT)
        size = len(content) + sum(map(len, iter(lambda: record.raw_stream.read(MAX_LINE), b"")))  # noqa: B023
        if size < record.length:
            raise DamagedFile(source.name, "the last record is incomplete")
        yield record, content if size <= MAX_DOCUMENT else None


def _read(source: InputFile) -> Iterator[Document]:
    reading = source.reading
    check_encoding(reading.encoding)
    id_header = "WARC-Target-URI" if reading.id_column == ReadOptions.id_column else reading.id_column
    with damage_reported(source.name):
        for number, (record, content) in enumerate(_records(source), 1):
            if record.rec_type == "response":
                raise UnreadableFile(
                    f"{source.name} is a WARC file of web pages; give its WET file, which has the text"
                )
            if record.rec_type != "conversion":
                continue
            text = (content or b"").decode(reading.encoding or "utf-8", "treetally").replace("\0", " ")
            fault = document_too_long(source.name, number) if content is None else line_fault(source.name, number, text)
            if fault:
                source.on_fault(fault)
            else:
                yield Document(record.rec_headers.get_header(id_header), text, number)


WET = Format(
    name="wet",
    documents=_read,
    layout="paragraphs",
    suffixes=(".wet", ".warc"),
    recognises=lambda source: bool(_VERSION_LINE.match(source.head)),
    binary=True,
)
