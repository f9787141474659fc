"""Parquet files with running text in a column. Arrow is imported only to read one."""

from collections.abc import Iterable, Iterator
from typing import Any

from parser_core.base.errors import DamagedFile, TreetallyError
from parser_core.formats.format import Format, InputFile, ReadOptions
from parser_core.formats.io.archives import PARQUET_MAGIC
from parser_core.formats.paragraphs import MAX_DOCUMENT, Document, document_too_long, field_of, metadata_in

_ROWS_PER_BATCH = 256


def _types(fields: Iterable[Any], prefix: str = "") -> dict[str, str]:
    """The type of each column, and of each field of a struct by its dotted path."""
    types: dict[str, str] = {}
    for field in fields:
        if str(field.type).startswith("struct<"):
            types = _types(field.type, f"{prefix}{field.name}.") | types
        types[prefix + field.name] = str(field.type).removeprefix("dictionary<values=")
    return types


def _columns(schema: Any, source: InputFile) -> list[str]:
    """The names of the text's column, and of the ids' if there is one."""
    text, id, types = source.reading.text_column, source.reading.id_column, _types(schema)
    strings = [name for name, kind in types.items() if kind.startswith(("string", "large_string"))]
    if text not in strings:
        listed = ", ".join(strings) or "none"
        raise TreetallyError(
            f"{source.name} has no string column '{text}'; name one with --text-column (it has {listed})"
        )
    if id not in types and id != ReadOptions.id_column:
        raise TreetallyError(f"{source.name} has no column '{id}'; name another with --id-column")
    return [text, id] if id in types else [text]


def _read(source: InputFile) -> Iterator[Document]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        reader = pq.ParquetFile(source.stream, buffer_size=1 << 20, pre_buffer=False)
        text, *id = _columns(reader.schema_arrow, source)
        groups, names = source.reading.row_groups, list(_types(reader.schema_arrow))
        kept = [name for name in source.reading.keep_columns if name in names]
        number = 0
        for batch in reader.iter_batches(_ROWS_PER_BATCH, groups, list({text, *id, *kept}), use_threads=False):
            for row in batch.to_pylist():
                number += 1
                content = field_of(row, text, None) or ""
                if len(content) > MAX_DOCUMENT:
                    source.on_fault(document_too_long(source.name, number))
                else:
                    own_id = field_of(row, id[0], None) if id else None
                    yield Document(own_id, content, number, metadata_in(row, kept), names)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise DamagedFile(source.name, " ".join(str(error).split())) from None


PARQUET = Format(
    name="parquet",
    documents=_read,
    suffixes=(".parquet",),
    recognises=lambda source: source.head.startswith(PARQUET_MAGIC),
    binary=True,
)
