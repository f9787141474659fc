"""Collocations by relation, for word sketches (Kilgarriff et al. 2004). Each is counted under both of its words."""

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.features import layouts
from parser_core.model.annotator import Annotator
from treetally_stats.corpus import rows
from treetally_stats.counts import runs
from treetally_stats.sketches import keys
from treetally_stats.sketches.arcs import arcs_of
from treetally_stats.statistics.base import Chunk, Statistic, Tally
from treetally_stats.storage.manifest import Settings
from treetally_stats.storage.store import Store, numbered

_COLUMNS = ("forms", "lemmas", "upos", "xpos", "feats", "heads", "deprels")
_ROWS_PER_GROUP = 4096
_MIN_COUNT_AT_1M_TOKENS = 0.3


class _SketchTally(Tally):
    def __init__(self) -> None:
        self._tables = [rows.to_table([]).select(_COLUMNS)]
        self._pointers = [np.empty(0, np.int64)]

    def add(self, chunk: Chunk) -> None:
        assert chunk.shard is not None
        self._tables.append(chunk.table.select(_COLUMNS).cast(self._tables[0].schema))
        self._pointers.append(keys.sentence_pointers(chunk.shard, chunk.first_row, rows.lengths_of(chunk.table)))

    def run(self) -> runs.Run:
        table = pa.concat_tables(self._tables)
        arcs = arcs_of(table)
        lemmas, tags, relations = map(keys.hashes_of, (arcs.lemmas, arcs.tags, arcs.relations))
        words, others = np.append(arcs.heads, arcs.dependents), np.append(arcs.dependents, arcs.heads)
        dependents, roles = np.tile(arcs.dependents, 2), np.repeat(np.arange(2), len(arcs.heads))
        found = keys.keys_of(lemmas[words], tags[words], relations[dependents], roles, lemmas[others], tags[others])
        run, firsts = runs.tally_with_examples(found)
        described = {
            "word": arcs.lemmas.take(words[firsts]),
            "upos": arcs.tags.take(words[firsts]),
            "relation": arcs.relations.take(dependents[firsts]),
            "role": roles[firsts].astype(np.int8),
            "collocate": arcs.lemmas.take(others[firsts]),
            "collocate_upos": arcs.tags.take(others[firsts]),
        }
        # Equal sentences compete for the same column, so that a collocation's examples differ.
        columns = (keys.hashes_of(table["forms"]) % np.uint64(len(keys.EXAMPLES))).astype(np.int64)[arcs.sentences]
        pointers = np.concatenate(self._pointers)[arcs.sentences] + arcs.places
        examples = np.full((len(keys.EXAMPLES), len(run)), runs.NO_EXAMPLE)
        cells = np.tile(columns, 2) * len(run) + np.searchsorted(runs.column(run, "key"), found)
        np.minimum.at(examples.reshape(-1), cells, np.tile(pointers, 2))
        return pa.table({"key": run["key"], "count": run["count"], **described, **dict(zip(keys.EXAMPLES, examples))})


def _relation_keys(run: runs.Run) -> Array:
    """Equal for the rows of one word in one relation and role."""
    return keys.keys_of(*(keys.hashes_of(run[name]) for name in ("word", "upos", "relation")), runs.column(run, "role"))


class Sketches(Statistic):
    name = "sketches"
    needs_labels = True
    subtracts = False  # a collocation whose examples go needs others
    max_range_bits = keys.WORD_BITS
    in_model = False
    rows_per_token = 6  # with their words and examples, rows are five times as wide

    @classmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[layouts.Counted]:
        return []

    def thresholds(self, settings: Settings, tokens: float) -> tuple[int, list[float]]:
        growing = round(_MIN_COUNT_AT_1M_TOKENS * (tokens / 1e6) ** 0.5) if settings["thresholds"] == "growing" else 0
        return settings["min_count"] or max(growing, 1), list(self.top_percents)

    def tally(self) -> Tally:
        return _SketchTally()

    def groups(self, keys: Array) -> Array:
        return np.zeros(len(keys), np.int64)

    def before_pruning(self, run: runs.Run) -> runs.Run:
        _, owners = np.unique(_relation_keys(run), return_inverse=True)
        totals = np.bincount(owners, runs.column(run, "count")).astype(np.int64)
        return run.append_column("total", pa.array(totals[owners]))

    def side_files(self, folder: str, number: int) -> list[str]:
        return [numbered(f"{folder}/{keys.TOTALS}", number)]

    def write_range(self, store: Store, folder: str, number: int, ranked: pa.Table) -> None:
        """The totals also stand apart, since a sketch needs those of all its collocates."""
        relation_keys, firsts = np.unique(_relation_keys(ranked), return_index=True)
        totals = pa.table({"key": relation_keys, "total": runs.column(ranked, "total")[firsts]})
        store.write_table(self.side_files(folder, number)[0], totals)
        roles = pa.array(keys.ROLES).take(ranked["role"])
        table = ranked.set_column(ranked.column_names.index("role"), "role", roles).drop_columns("level")
        store.write_table(numbered(folder, number), table, rows_per_group=_ROWS_PER_GROUP)
