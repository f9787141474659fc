"""A part of an annotated folder as Parquet, with a row for each word."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from parser_core.base.arrays import Array
from parser_core.formats.sentences.metadata_columns import typed, with_text_columns
from parser_core.formats.sentences.word_tables import ROWS_PER_GROUP, Placed, word_table
from parser_core.model.confidence import confidences_in
from parser_core.text.metadata import Kind
from treetally_stats.annotation.whole_shards import Row


def table_of(
    file: str, rows: Sequence[Row], predicted: Mapping[str, Array], confidence: bool, kinds: Mapping[str, Kind]
) -> pa.Table:
    placed = [
        Placed(row.sentence, file, row.document, row.number, np.frombuffer(row.spans, np.int64).reshape(-1, 2))
        for row in rows
    ]
    table = word_table(placed, predicted, confidences_in(predicted["misc"]) if confidence else None)
    return typed(with_text_columns(table, [row.sentence for row in rows], kinds), kinds)


def as_parquet(tables: Sequence[pa.Table]) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(pa.concat_tables(tables), sink, ROWS_PER_GROUP, write_page_checksum=True)
    return bytes(sink.getvalue())
