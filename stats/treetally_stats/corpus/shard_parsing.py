"""From a shard of text to the shard of its parses."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from parser_core.model.annotator import Annotator
from parser_core.model.kinds import BATCH_WORDS
from treetally_stats.corpus import rows
from treetally_stats.corpus.shards import Shard
from treetally_stats.storage.store import Store

LABELLED_ROWS_PER_GROUP = 128


def _with_trees(some: pa.Table, model: Annotator, needed: Sequence[str]) -> pa.Table:
    """Sentences that came with a tree keep it."""
    unparsed = pc.equal(some["heads"], "").combine_chunks()
    if not unparsed.true_count:
        return some
    passage = rows.passage_of(some.filter(unparsed))
    predicted = model.predict(passage, needed)
    for name in predicted.keys() & some.column_names:
        values = pc.replace_with_mask(some[name], unparsed, rows.by_sentence(predicted[name], passage.lengths))
        some = some.set_column(some.column_names.index(name), name, values)
    return some


def parse_shard(store: Store, shard: Shard, model: Annotator, labelled: bool = False) -> None:
    text = store.read_table(shard.text_path)
    text = rows.with_labels(text) if labelled else text.select(rows.COUNTED_COLUMNS)
    needed = ("heads", *rows.LABEL_COLUMNS) if labelled else ("heads",)
    parsed = pa.concat_tables(_with_trees(some, model, needed) for some in rows.in_slices(text, BATCH_WORDS))
    if labelled:
        store.write_table(shard.labelled_path(model.checksum), parsed, rows_per_group=LABELLED_ROWS_PER_GROUP)
    store.write_table(shard.parsed_path(model.checksum), parsed.select(rows.COUNTED_COLUMNS))
