"""Parquet in and out. Columns are flat and never null, so that every reader agrees about them."""

import io
from collections.abc import Collection, Sequence
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from parser_core.base.arrays import Array
from treetally_stats.storage import seal

_REPETITIVE = ("count", "mass", "level", "bucket", "kind", "direction")
# Keys are random: compressing them would cost time and save nothing. Snappy cannot shrink candidates.
_CODECS = {"key": "none", "candidates": "zstd"}
# Most high bytes of a count are zero. With those set apart, it takes half the time and room that a dictionary does.
_PACKINGS = {"key": "DELTA_BINARY_PACKED", "count": "BYTE_STREAM_SPLIT", "mass": "BYTE_STREAM_SPLIT"}
_PACKED_ROWS_PER_STEP = 1 << 16


def encode(table: pa.Table, *, packed_keys: bool = False, rows_per_group: int | None = None) -> bytearray:
    """A table as Parquet. `packed_keys` nearly halves a sorted run, in a way that not every reader knows. With
    `rows_per_group`, a few rows can be read without the rest, by their numbers or their sorted keys.
    """
    schema = pa.schema([field.with_nullable(False) for field in table.schema])
    packings = {name: _PACKINGS[name] for name in table.column_names if packed_keys and name in _PACKINGS}
    codecs = {name: _CODECS.get(name, "zstd" if name in packings else "snappy") for name in table.column_names}
    repetitive = [name for name in table.column_names if name in _REPETITIVE and name not in packings]
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        schema,
        compression=codecs,
        use_dictionary=repetitive,
        column_encoding=packings or None,
        write_batch_size=_PACKED_ROWS_PER_STEP if packings else None,
        write_statistics=["key"] if rows_per_group else False,
        write_page_checksum=True,
    ) as writer:
        writer.write_table(table.cast(schema), rows_per_group)
        writer.add_key_value_metadata({"seal": seal.BLANK})
    return seal.sealed(memoryview(sink.getvalue()))


def decode(content: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    reader = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=not seal.check(content))
    return reader.read(columns, use_threads=False).replace_schema_metadata()


def rows_near(stream: IO[bytes], lowest: int, highest: int, as_dictionaries: Sequence[str]) -> pa.Table:
    """The groups of rows that may hold those keys, which are in the first column. Pages are verified one by one."""
    reader = pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False, read_dictionary=as_dictionaries)
    keys = (reader.metadata.row_group(group).column(0).statistics for group in range(reader.num_row_groups))
    groups = [
        group for group, own in enumerate(keys) if own and own.has_min_max and own.min <= highest and lowest <= own.max
    ]
    return reader.read_row_groups(groups, use_threads=False)


def columns_of(stream: IO[bytes], names: Sequence[str], as_dictionaries: Sequence[str] = ()) -> pa.Table:
    reader = pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False, read_dictionary=as_dictionaries)
    return reader.read(names, use_threads=False)


def rows_at(stream: IO[bytes], numbers: Collection[int], columns: Sequence[str]) -> dict[int, dict[str, Any]]:
    """Reads those of the numbered rows that the file has, and returns them by number."""
    reader = pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False)
    size, present = reader.metadata.row_group(0).num_rows, [one for one in numbers if one < reader.metadata.num_rows]
    groups = {group: place for place, group in enumerate(sorted({number // size for number in present}))}
    read = dict(zip(columns, reader.read_row_groups(list(groups), columns, use_threads=False).columns))
    places = {number: groups[number // size] * size + number % size for number in present}
    return {number: {name: values[place].as_py() for name, values in read.items()} for number, place in places.items()}


def decode_arrays(content: bytes, columns: Sequence[str]) -> dict[str, Array]:
    """How the trainer reads tables. This is the only use of fastparquet, which verifies nothing itself."""
    import fastparquet

    if not seal.check(content):
        decode(content, columns)
    frame = fastparquet.ParquetFile(io.BytesIO(content)).to_pandas(list(columns))
    return {name: frame[name].to_numpy() for name in columns}
