"""Parquet in and out. Columns are flat and never null, so that every reader agrees about them."""

import io
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from parser_core.arrays import Array
from treetally_stats import seal

_REPETITIVE = ("count", "mass", "level", "bucket", "kind", "direction")


def encode(table: pa.Table, *, packed_keys: bool = False) -> bytearray:
    """`packed_keys` nearly halves a sorted run, in a way that not every reader knows."""
    schema = pa.schema([field.with_nullable(False) for field in table.schema])
    # Keys are random: compressing them would cost time and save nothing.
    codecs = {name: "none" if name == "key" else "snappy" for name in table.column_names}
    repetitive = [name for name in table.column_names if name in _REPETITIVE]
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        schema,
        compression=codecs,
        use_dictionary=repetitive,
        column_encoding={"key": "DELTA_BINARY_PACKED"} if packed_keys else None,
        write_statistics=False,
        write_page_checksum=True,
    ) as writer:
        writer.write_table(table.cast(schema))
        writer.add_key_value_metadata({"seal": seal.BLANK})
    return seal.sealed(memoryview(sink.getvalue()))


def decode(content: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    reader = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=not seal.check(content))
    return reader.read(columns, use_threads=False).replace_schema_metadata()


def decode_arrays(content: bytes, columns: Sequence[str]) -> dict[str, Array]:
    """How the trainer reads tables. This is the only use of fastparquet, which verifies nothing itself."""
    import fastparquet

    if not seal.check(content):
        decode(content, columns)
    frame = fastparquet.ParquetFile(io.BytesIO(content)).to_pandas(list(columns))
    return {name: frame[name].to_numpy() for name in columns}
