"""JSON objects with running text in a field: one a line, or in an array, or one after another over many lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

from parser_core.base.errors import FormatError, TooLong
from parser_core.formats.format import Format, InputFile, ReadOptions
from parser_core.formats.io.compression import damage_reported
from parser_core.formats.io.decoding import UNDECODED, decoded, line_fault
from parser_core.formats.paragraphs import MAX_DOCUMENT, Document, document_too_long, field_of, metadata_in

_OBJECT_ON_A_LINE = re.compile(r'\s*\{[ \t]*"(?:[^"\\\n]|\\.)*"[ \t]*:')
_ARRAY_OR_SPREAD_OBJECT = re.compile(r'\s*(\[\s*\{|\{[ \t]*\n)\s*"(?:[^"\\\n]|\\.)*"\s*:')
_BETWEEN_VALUES = re.compile(r"[\s,\[\]\ufeff\x1a]*")
_DECODER = json.JSONDecoder(strict=False)
_ABSENT = object()
_READ_CHARACTERS = 1 << 16


def _document(record: Any, source: InputFile, line: int) -> Iterator[Document]:
    """Nothing, if it is faulty and may be skipped."""
    text_column, id_column = source.reading.text_column, source.reading.id_column
    text = record if isinstance(record, str) else field_of(record, text_column, _ABSENT)
    id = field_of(record, id_column, _ABSENT)
    if not isinstance(text, str | None):
        cause = f"expected a JSON object with a string under '{text_column}'; name another with --text-column"
    elif id is _ABSENT and id_column != ReadOptions.id_column:
        cause = f"the object has no '{id_column}'; name another field with --id-column"
    else:
        metadata, names = metadata_in(record, source.reading.keep_columns), record if isinstance(record, dict) else ()
        yield Document(None if id is _ABSENT else id, text or "", line, metadata, names)
        return
    fields = f" (it has {', '.join(map(ascii, record))[:200]})" if isinstance(record, dict) and record else ""
    source.on_fault(FormatError(source.name, line, cause + fields))


def _not_json(source: InputFile, line: int, error: Exception) -> FormatError:
    cause = getattr(error, "msg", "it is nested too deeply, or has a huge number")
    return FormatError(source.name, line, f"this is not valid JSON ({cause}); mend it, or name the file's --format")


def _read_lines(source: InputFile) -> Iterator[Document]:
    for number, line in source.lines(MAX_DOCUMENT):
        if fault := line_fault(source.name, number, line):
            source.on_fault(document_too_long(source.name, number) if isinstance(fault, TooLong) else fault)
        elif line.strip():
            try:
                record = _DECODER.decode(line.strip())
            except (ValueError, RecursionError) as error:
                source.on_fault(_not_json(source, number, error))
            else:
                yield from _document(record, source, number)


def _values(source: InputFile) -> Iterator[tuple[Any, int]]:
    """Yields the JSON values with their lines. Bad syntax is never skipped, since the next value cannot be found."""
    text = decoded(source.stream, source.reading.encoding)
    held, place, line, open_arrays = "", 0, 1, 0
    while True:
        gap = _BETWEEN_VALUES.match(held, place)[0]  # type: ignore[index]
        place = place + len(gap)
        line = line + gap.count("\n")
        open_arrays = open_arrays + gap.count("[") - gap.count("]")
        try:
            value, end = _DECODER.raw_decode(held, place)
        except (ValueError, RecursionError) as error:
            if len(held) - place > MAX_DOCUMENT:
                raise document_too_long(source.name, line) from None
            if more := text.read(max(_READ_CHARACTERS, len(held) - place)):
                held, place = held[place:] + more, 0
                continue
            if place < len(held):
                raise _not_json(source, line + held.count("\n", place, getattr(error, "pos", 0)), error) from None
            if open_arrays:
                raise FormatError(
                    source.name, line, "the array never ends, so the file is cut short; copy it again"
                ) from None
            return
        if held.find(UNDECODED, place, end) < 0:
            yield value, line
        elif fault := line_fault(source.name, line + held.count("\n", place, held.find(UNDECODED, place)), UNDECODED):
            source.on_fault(fault)
        place, line = end, line + held.count("\n", place, end)


def _read_values(source: InputFile) -> Iterator[Document]:
    with damage_reported(source.name):
        for value, line in _values(source):
            yield from _document(value, source, line)


def _is_json(source: InputFile) -> bool:
    is_array = source.suffix == ".json" and source.start.lstrip().startswith("[")
    return is_array or bool(_ARRAY_OR_SPREAD_OBJECT.match(source.start))


JSON = Format(name="json", documents=_read_values, recognises=_is_json)
JSON_LINES = Format(
    name="jsonl",
    documents=_read_lines,
    suffixes=(".jsonl", ".ndjson", ".json"),
    recognises=lambda source: bool(_OBJECT_ON_A_LINE.match(source.start)),
    record_end="line",
)
