"""Parsed sentences as a table with a row for each word."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from parser_core.arrays import Array
from parser_core.confidence import confidences_in
from parser_core.word_columns import word_columns
from treetally_stats.annotation.whole_shards import Row

_ROWS_PER_GROUP = 1 << 17


def word_table(file: str, rows: Sequence[Row], predicted: Mapping[str, Array], confidence: bool) -> pa.Table:
    """The columns that are not `predicted` are the sentences' own."""
    sentences = [row.sentence for row in rows]
    lengths = np.array(list(map(len, sentences)))
    owners = np.repeat(np.arange(len(rows)), lengths)
    columns = word_columns(sentences, predicted, np.int32)
    spans = np.frombuffer(b"".join(row.spans for row in rows), np.int64)
    return pa.table(
        {
            "file": pa.repeat(file, len(owners)),
            "document": pa.array([row.document for row in rows]).take(owners),
            "sentence": np.array([row.number for row in rows])[owners],
            "sent_id": pa.array([sentence.comment("sent_id") for sentence in sentences]).take(owners),
            **{name: pa.array(own, pa.string() if own.dtype == object else None) for name, own in columns.items()},
            "start_char": spans[::2],
            "end_char": spans[1::2],
            **({"head_confidence": confidences_in(predicted["misc"])} if confidence else {}),
        }
    )


def as_parquet(tables: Sequence[pa.Table]) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(pa.concat_tables(tables), sink, _ROWS_PER_GROUP, write_page_checksum=True)
    return bytes(sink.getvalue())
