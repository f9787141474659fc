"""Parquet in and out. Columns are flat and never null, so that every reader agrees about them."""

from collections.abc import Sequence
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from parser_core.arrays import Array


def write(table: pa.Table, stream: IO[bytes]) -> None:
    schema = pa.schema([field.with_nullable(False) for field in table.schema])
    # Keys are random: encoding or compressing them would cost time and save nothing.
    codecs = {name: "none" if name == "key" else "snappy" for name in table.column_names}
    repetitive = [name for name in table.column_names if name in ("count", "level", "bucket", "kind", "direction")]
    pq.write_table(
        table.cast(schema),
        stream,
        compression=codecs,
        use_dictionary=repetitive,
        write_statistics=False,
        write_page_checksum=True,
    )


def read(stream: IO[bytes], columns: Sequence[str] | None = None) -> pa.Table:
    reader = pq.ParquetFile(stream, page_checksum_verification=True)
    return reader.read(columns, use_threads=False)


def read_arrays(stream: IO[bytes], columns: Sequence[str]) -> dict[str, Array]:
    """How the trainer reads tables. This is the only use of fastparquet."""
    import fastparquet

    frame = fastparquet.ParquetFile(stream).to_pandas(list(columns))
    return {name: frame[name].to_numpy() for name in columns}
