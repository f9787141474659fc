"""CSV and TSV as spreadsheets save them: any usual delimiter, cells of several lines, and a title above the header."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from parser_core.base.errors import FormatError, TreetallyError
from parser_core.formats.format import Format, InputFile, ReadOptions
from parser_core.formats.io.decoding import Lines, line_fault
from parser_core.formats.paragraphs import MAX_DOCUMENT, Document, document_too_long
from parser_core.text.metadata import key_of, value_in_cell

_DELIMITERS = ",;\t|"
_NO_DELIMITER = "\x1f"  # for a single column, whose commas are text
_LINES_BEFORE_HEADER = 20
_SUFFIXES = (".csv", ".tsv")


@dataclass(frozen=True)
class _Table:
    delimiter: str
    header_line: int  # 0 if the columns are given by number
    names: list[str]
    quoted: bool = True

    def rows(self, lines: Iterator[str]) -> Any:
        quoting: Any = csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE
        return csv.reader(lines, delimiter=self.delimiter, quoting=quoting, strict=True, skipinitialspace=True)

    def place_of(self, column: str) -> int | None:
        for names, name in ((self.names, column), ([n.strip().lower() for n in self.names], column.strip().lower())):
            if name in names:
                return names.index(name)
        return None


def _candidates(source: InputFile) -> Iterator[_Table]:
    """Yields each early line as a possible header, first with the delimiter that gives it the most columns."""
    for number, line in enumerate(source.whole_lines[:_LINES_BEFORE_HEADER], 1):
        if line.strip(' "' + _DELIMITERS) and not line.lower().lstrip('"').startswith("sep="):
            cells = {mark: next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for mark in _DELIMITERS}
            tables = (_Table(mark if len(names) > 1 else _NO_DELIMITER, number, names) for mark, names in cells.items())
            yield from sorted(tables, key=lambda table: -len(table.names))


def _head_rows(source: InputFile, table: _Table) -> list[list[str]] | None:
    """The rows in the file's head, or None if their quotes are not a spreadsheet's."""
    rows, lines = [], iter(f"{line}\n" for line in source.whole_lines[table.header_line :])
    try:
        for row in table.rows(lines):
            rows.append(row)
    except csv.Error as error:
        if "end of data" not in str(error):  # the head may end inside a cell
            return None
    return rows


def _by_number(source: InputFile) -> _Table | None:
    """A table without a header has the delimiter that gives all its rows the same width."""
    first = next(_candidates(source), None)
    for table in (_Table(mark, 0, []) for mark in ("\t" + _DELIMITERS + _NO_DELIMITER) if first):
        rows = _head_rows(source, table) or _head_rows(source, replace(table, quoted=False)) or []
        widths = {len(row) for row in rows if row}
        if len(widths) == 1 and (min(widths) > 1 or table.delimiter == _NO_DELIMITER):
            return replace(table, names=[str(number + 1) for number in range(min(widths))])
    return None


def _table(source: InputFile) -> _Table | None:
    column = source.reading.text_column
    table = _by_number(source) if column.isdecimal() else None
    table = table or next((one for one in _candidates(source) if one.place_of(column) is not None), None)
    if table is None or table.place_of(column) is None:
        return None
    # Programs write TSV without quoting, so that a cell may start with a quotation.
    return replace(table, quoted=table.delimiter not in ("\t", _NO_DELIMITER) or _head_rows(source, table) is not None)


def _has_stray_quote(line: str, following: str | None, width: int) -> bool:
    """Whether a line of TSV that starts a row has a quote that quotes nothing: one that closes inside a cell, or stays
    open although this line and the `following` one are whole rows as they stand.
    """
    if '"' not in line or width < 2 or line.count("\t") != width - 1:
        return False
    try:
        next(csv.reader([line.rstrip(" ")], delimiter="\t", strict=True, skipinitialspace=True))
    except csv.Error as error:
        return "end of data" not in str(error) or following is None or following.count("\t") == width - 1
    return False


def _quoted(line: str) -> str:
    return "\t".join('"' + cell.replace('"', '""') + '"' for cell in line.split("\t"))


def _with_following(lines: Lines) -> Iterator[tuple[int, str, str | None]]:
    """Yields each numbered line with the next one that is not blank."""
    last: tuple[int, str] | None = None
    for number, line in lines:
        if line:
            if last:
                yield *last, line
            yield from ((blank, "", line) for blank in range(last[0] + 1 if last else number, number))
            last = number, line
    if last:
        yield *last, None


class _Feed:
    """The lines for the CSV reader. It notes where the current row starts, and any fault in its lines."""

    def __init__(self, lines: Lines, source: str, table: _Table) -> None:
        self._lines, self._source = _with_following(lines), source
        self._tsv_width = len(table.names) if table.delimiter == "\t" and table.quoted else 0
        self.new_row()

    def new_row(self) -> None:
        self.start = self._size = 0
        self.fault: FormatError | None = None

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        number, line, following = next(self._lines)
        if not self.start and _has_stray_quote(line, following, self._tsv_width):
            line = _quoted(line)
        self.start, self._size = self.start or number, self._size + len(line) + 1
        self.fault = self.fault or line_fault(self._source, number, line)
        if self._size > MAX_DOCUMENT:
            self.fault = document_too_long(self._source, self.start)
            raise csv.Error
        return line.rstrip(" ") + "\n" if line.endswith('" ') else line + "\n"


def _rows(source: InputFile, table: _Table) -> Iterator[tuple[int, list[str]]]:
    feed = _Feed(islice(source.lines(MAX_DOCUMENT), table.header_line, None), source.name, table)
    rows = table.rows(feed)
    while True:
        feed.new_row()
        try:
            row = next(rows, None)
        except csv.Error:
            cause = 'a quoted cell does not end as it should; write a quote inside one as ""'
            source.on_fault(feed.fault or FormatError(source.name, feed.start, cause))
            continue
        if row is None:
            return
        if feed.fault:
            source.on_fault(feed.fault)
        elif "".join(row).strip() and row != table.names:  # joined files repeat their header
            yield feed.start, row


def _no_column(source: InputFile, column: str, option: str, table: _Table | None) -> TreetallyError:
    if fault := line_fault(source.name, 1, "".join(source.first_lines[:1])):
        return fault
    names = ", ".join(name.strip() for name in table.names)[:200] if table else "none"
    return TreetallyError(f"{source.name} has no column '{column}'; give {option} a name or a number (it has {names})")


def _read(source: InputFile) -> Iterator[Document]:
    reading, table = source.reading, _table(source)
    if not source.start.strip():
        return
    if table is None or (text := table.place_of(reading.text_column)) is None:
        raise _no_column(source, reading.text_column, "--text-column", next(_candidates(source), None))
    id = table.place_of(reading.id_column)
    if id is None and reading.id_column != ReadOptions.id_column:
        raise _no_column(source, reading.id_column, "--id-column", table)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_DOCUMENT))
    width = max(place for place, name in enumerate(table.names, 1) if name.strip())
    kept = {key_of(name): place for name in reading.keep_columns if (place := table.place_of(name)) is not None}
    for line, row in _rows(source, table):
        if len(row) <= text or "".join(row[len(table.names) :]).strip():
            cause = f"found {len(row)} cells, not {width}; put quotes around a cell with a delimiter or line break"
            source.on_fault(FormatError(source.name, line, cause))
        else:
            metadata = {key: value_in_cell(row[place] if place < len(row) else "") for key, place in kept.items()}
            yield Document(
                row[id] if id is not None and id < len(row) else None, row[text], line, metadata, table.names
            )


def _recognises(source: InputFile) -> bool:
    """Whether the file is a table: by its name, or as its rows agree. Without `--text-column` it must be plain."""
    if source.reading.text_column.isdecimal() and source.reading.format not in (None, "csv", "tsv"):
        return source.suffix in _SUFFIXES
    table = _table(source)
    if table is None or source.suffix in _SUFFIXES:
        return table is not None
    is_regular = {len(row) for row in _head_rows(source, table) or [] if row} == {len(table.names)}
    if source.reading.text_column != ReadOptions.text_column:
        return is_regular and (len(table.names) > 1 or table.header_line <= 1)
    return (
        is_regular and table.header_line == 1 < len(table.names) and all(name.strip() == name for name in table.names)
    )


def _doubt(source: InputFile) -> str | None:
    """A warning for TSV of one column, where nothing tells a stray quote from a cell of several lines."""
    table = _table(source) if source.suffix == ".tsv" or source.reading.format == "tsv" else None
    if table is None or table.delimiter != _NO_DELIMITER or not table.quoted:
        return None
    rows = enumerate(_head_rows(source, table) or [], table.header_line + 1)
    line = next((number for number, row in rows if "\n" in "".join(row)), None)
    return f"a quote on line {line} joins several lines; remove it if it is stray" if line else None


CSV = Format(name="csv", documents=_read, suffixes=(".csv",), recognises=_recognises, doubt=_doubt)
TSV = Format(name="tsv", documents=_read, suffixes=(".tsv",), doubt=_doubt)
