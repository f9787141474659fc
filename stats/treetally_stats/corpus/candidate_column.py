"""The column of a parsed shard that keeps each sentence's candidate arcs, so that counting need not prune again."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from parser_core.base.arrays import Array
from parser_core.model.annotator import Annotator
from parser_core.model.kinds import BATCH_WORDS
from parser_core.stages.graph.parser import GraphParser
from parser_core.stages.graph.pruner import priors_of
from treetally_stats.corpus import rows
from treetally_stats.counts.candidates import list_candidates

NAME = "candidates"  # another margin or packing would need another name
_ARC_BYTES = 4


def from_priors(priors: Array, lengths: Array) -> pa.Array:
    """The column of sentences that have these scores from the pruner."""
    arcs, bounds = list_candidates(priors, lengths)
    return pa.Array.from_buffers(pa.binary(), len(lengths), [None, *map(pa.py_buffer, (bounds * _ARC_BYTES, arcs))])


def pruned(sentences: pa.Table, model: Annotator) -> pa.Array:
    """The column of tagged sentences, by running the pruner on them."""
    assert isinstance(model.parser, GraphParser) and model.parser.pruner is not None
    batch = model.encode_tagged(rows.passage_of(sentences), rows.tag_numbers(sentences, model.tagset))
    return from_priors(priors_of(model.parser.pruner, batch).values, batch.lengths)


def completed(sentences: pa.Table, model: Annotator) -> pa.Table:
    """Fills the column where it is null."""
    column = sentences[NAME].combine_chunks()
    if not column.null_count:
        return sentences
    found = [pruned(some, model) for some in rows.in_slices(sentences.filter(column.is_null()), BATCH_WORDS)]
    whole = pc.replace_with_mask(column, column.is_null(), pa.concat_arrays(found))
    return sentences.set_column(sentences.column_names.index(NAME), NAME, whole)


def candidates_of(sentences: pa.Table, model: Annotator) -> tuple[Array, Array]:
    """The arcs and their bounds as `list_candidates` gives them, from the column if the sentences have it."""
    column = sentences[NAME].combine_chunks() if NAME in sentences.column_names else pruned(sentences, model)
    _, offsets, content = column.buffers()
    bounds = np.frombuffer(offsets, np.int32)[column.offset :][: len(column) + 1]
    return np.frombuffer(content, np.int16, bounds[-1] // 2).reshape(-1, 2), bounds // _ARC_BYTES
