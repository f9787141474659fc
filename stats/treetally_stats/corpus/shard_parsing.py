"""From a shard of text to the shard of its parses."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from parser_core.model.annotator import Annotator
from parser_core.model.kinds import BATCH_WORDS, LINEAR
from treetally_stats.corpus import candidate_column, rows
from treetally_stats.corpus.shards import Shard
from treetally_stats.storage.store import Store

LABELLED_ROWS_PER_GROUP = 128


def _predicted(some: pa.Table, model: Annotator, needed: Sequence[str]) -> dict[str, pa.Array]:
    """The columns that the model fills. Candidates are null where parsing does not tell them."""
    passage, found = rows.passage_of(some), {}
    if candidate_column.NAME in some.column_names:
        columns, priors, are_known = model.predict_with_priors(passage, needed)
        found[candidate_column.NAME] = pc.if_else(
            are_known, candidate_column.from_priors(priors, passage.lengths), None
        )
    else:
        columns = model.predict(passage, needed)
    return found | {
        name: rows.by_sentence(columns[name], passage.lengths) for name in columns.keys() & some.column_names
    }


def _with_trees(some: pa.Table, model: Annotator, needed: Sequence[str]) -> pa.Table:
    """Sentences that came with a tree keep it."""
    unparsed = pc.equal(some["heads"], "").combine_chunks()
    if not unparsed.true_count:
        return some
    for name, values in _predicted(some.filter(unparsed), model, needed).items():
        some = some.set_column(some.column_names.index(name), name, pc.replace_with_mask(some[name], unparsed, values))
    return some


def parse_shard(store: Store, shard: Shard, model: Annotator, labelled: bool = False, candidates: bool = False) -> None:
    """Writes a shard's parses: also `labelled` if that is asked, and with the pruner's `candidates` likewise.

    Beside a network the pruner works otherwise than in counting, so such a model leaves no candidates.
    """
    text = store.read_table(shard.text_path)
    text = rows.with_labels(text) if labelled else text.select(rows.COUNTED_COLUMNS)
    needed, columns = ("heads", *rows.LABEL_COLUMNS) if labelled else ("heads",), rows.COUNTED_COLUMNS
    if candidates := candidates and model.kind is LINEAR:
        text = text.append_column(candidate_column.NAME, pa.nulls(len(text), pa.binary()))
        columns = [*columns, candidate_column.NAME]
    parsed = pa.concat_tables(_with_trees(some, model, needed) for some in rows.in_slices(text, BATCH_WORDS))
    if candidates:
        parsed = candidate_column.completed(parsed, model)
    if labelled:
        store.write_table(shard.labelled_path(model.checksum), parsed, rows_per_group=LABELLED_ROWS_PER_GROUP)
    store.write_table(shard.parsed_path(model.checksum), parsed.select(columns))
