"""A table with a row for each word, as `annotate` and `parse` write it to Parquet, turned into CoNLL-U."""

from collections.abc import Iterator
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from parser_core.base.errors import DamagedFile, TreetallyError
from parser_core.text.metadata import comments_of, value_of

_CELLS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
_NO_METADATA = (*_CELLS, "file", "sentence", "start_char", "end_char", "head_confidence")


def as_conllu(stream: IO[bytes], name: str) -> Iterator[bytes]:
    try:
        file = pq.ParquetFile(stream)
        names, document = file.schema_arrow.names, None
        if not set(_CELLS) <= set(names):
            raise TreetallyError(f"{name} is no table of parsed words; parse it first, with `treetally annotate`")
        fields = [column for column in names if column not in _NO_METADATA]
        for batch in file.iter_batches(columns=[*_CELLS, *fields], use_threads=False):
            cells = [batch[column].cast(pa.string()).fill_null("_") for column in _CELLS]
            firsts = np.flatnonzero(pc.equal(cells[0], "1").to_numpy(zero_copy_only=False))
            before = np.full(len(batch), "", object)
            for first, row in zip(firsts, batch.select(fields).take(firsts).to_pylist()):
                metadata = {key: value_of(value) for key, value in row.items()}
                if (own := metadata.pop("document", None)) is not None and own != document:
                    metadata, document = {"newdoc id": own, **metadata}, own
                before[first] = "\n".join(["", *comments_of(metadata), ""])
            lines = pc.binary_join_element_wise(
                pa.array(before, pa.string()), pc.binary_join_element_wise(*cells, "\t"), ""
            )
            yield "\n".join([*lines.to_pylist(), ""]).encode()
    except (pa.ArrowException, OSError) as error:
        raise DamagedFile(name, " ".join(str(error).split())) from None
