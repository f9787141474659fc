"""Metadata as typed columns of a table of words. Arrow is imported only to make one."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from parser_core.sentence import Sentence
from parser_core.text.metadata import NULL, Kind

if TYPE_CHECKING:
    import pyarrow as pa


def with_text_columns(table: "pa.Table", sentences: Sequence[Sentence], keys: Iterable[str]) -> "pa.Table":
    """Adds a column of strings for each key to the table of these sentences' words."""
    import pyarrow as pa

    owners = np.repeat(np.arange(len(sentences)), list(map(len, sentences)))
    for key in keys:
        values = (sentence.metadata.get(key, NULL) for sentence in sentences)
        texts = pa.array([None if value.kind == "null" else value.text for value in values], pa.string())
        table = table.append_column(key, texts.take(owners))
    return table


def typed(table: "pa.Table", kinds: Mapping[str, Kind]) -> "pa.Table":
    """Gives these columns of strings their types. One that the table lacks is added, without values."""
    import pyarrow as pa

    types = {
        "boolean": pa.bool_(),
        "integer": pa.int64(),
        "float": pa.float64(),
        "date": pa.date32(),
        "time": pa.timestamp("us"),
        "utc_time": pa.timestamp("us", "UTC"),
    }
    whole = table.drop_columns([key for key in kinds if key in table.column_names])
    for key, kind in sorted(kinds.items()):
        texts = table[key] if key in table.column_names else pa.nulls(len(table), pa.string())
        whole = whole.append_column(key, texts.cast(types.get(kind, pa.string())))
    return whole


def typed_at_the_end(tables: Iterable["pa.Table"], kinds: Mapping[str, Kind]) -> Iterator["pa.Table"]:
    """Holds the tables back in a temporary file, since `kinds` is complete only when the last one is made."""
    import pyarrow as pa

    with tempfile.TemporaryFile(prefix="treetally-") as held:
        count = 0
        for table in tables:
            with pa.ipc.new_stream(held, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
                writer.write_table(table)
            count += 1
        held.seek(0)
        for _ in range(count):
            yield typed(pa.ipc.open_stream(held).read_all(), kinds)
