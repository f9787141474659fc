"""Subtrees (Chen et al. 2009) and short word pairs (Chen et al. 2008). Their tables keep the words."""

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.features import layouts
from parser_core.model.annotator import Annotator
from treetally_stats.corpus import rows
from treetally_stats.counts import runs
from treetally_stats.statistics.base import Chunk, Growth, Statistic, Tally
from treetally_stats.statistics.parts import extractors
from treetally_stats.storage.manifest import Settings

_ROLES = {"head": "hw", "dependent": "dw", "third": "cw"}
_KINDS = {layouts.BIGRAM: "bigram", layouts.HEADLESS: "headless", layouts.SKIPPING: "skipping"}


def _named(names: list[str], numbers: Array) -> pa.Array:
    return pa.array(names).take(numbers)


class _WordTally(Tally):
    def __init__(self, layout: list[layouts.Counted]) -> None:
        self._layout = layout
        self._extractors = extractors(layout, subtrees=True)
        self._keys, self._units = [np.empty(0, np.int64)], [np.empty((0, 4), np.int32)]
        self._words = [pa.array([""])]

    def add(self, chunk: Chunk) -> None:
        numbers = chunk.batch.spread(np.arange(len(chunk.batch.words)) + sum(map(len, self._words)))
        self._words.append(rows.lines_of(chunk.batch.word_text))
        for extractor in self._extractors:
            keys, units = extractor.keys(chunk.batch, chunk.heads, with_units=True)
            self._keys.append(keys.copy())
            self._units.append(np.column_stack([numbers[units[:, :3]], units[:, 3]]))

    def run(self) -> runs.Run:
        run, examples = runs.tally_with_examples(np.concatenate(self._keys))
        units, words = np.concatenate(self._units)[examples], pa.concat_arrays(self._words)
        template = runs.channels_of(runs.column(run, "key")) // 8
        for place, (role, slot) in enumerate(_ROLES.items()):
            used = np.array([slot in entry.template for entry in self._layout])
            if used.any():
                run = run.append_column(role, words.take(units[:, place] * used[template]))
        return run.append_column("rightward", pa.array(units[:, 3].astype(np.int8)))


class WordTuples(Statistic):
    def tally(self) -> Tally:
        return _WordTally(self.layout)

    def published(self, ranked: pa.Table) -> pa.Table:
        direction = _named(["left", "right"], runs.column(ranked, "rightward"))
        bucket = _named(list(layouts.BUCKETS), runs.column(ranked, "level"))
        return ranked.drop_columns("rightward").append_column("direction", direction).append_column("bucket", bucket)


class Subtrees(WordTuples):
    name = "subtrees"
    keeps_layout = True
    top_percents = (10.0, 20.0)
    rows_per_token = 6  # with their words, rows are three times as wide

    @classmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[layouts.Counted]:
        return layouts.SUBTREES

    def groups(self, keys: Array) -> Array:
        """The group in which each key is ranked: its template, whatever the lane."""
        return runs.channels_of(keys) // 8

    def published(self, ranked: pa.Table) -> pa.Table:
        kinds = [_KINDS.get(entry.template, layouts.PART_NAMES[lane % 3]) for entry in self.layout for lane in range(8)]
        channels = runs.channels_of(runs.column(ranked, "key"))
        return super().published(ranked).append_column("kind", _named(kinds, channels))


def frequency_buckets(counts: Array) -> Array:
    return np.searchsorted(layouts.FREQUENCY_FLOORS, counts, side="right")


class Pairs(WordTuples):
    name = "pairs"
    min_count = 1
    growth = Growth(min_count_at_1m_tokens=0.3, top_percents=Statistic.top_percents)
    rows_per_token = 1
    payload_columns = ("key", "level", "count")

    @classmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[layouts.Counted]:
        return layouts.PAIRS

    def published(self, ranked: pa.Table) -> pa.Table:
        length = pa.array((runs.column(ranked, "key") % 8).astype(np.int8))
        frequency = _named(list(layouts.FREQUENCY_BUCKETS), frequency_buckets(runs.column(ranked, "count")))
        return super().published(ranked).append_column("length", length).append_column("frequency", frequency)

    def payloads(self, columns: dict[str, Array]) -> Array:
        counts, lengths = columns["count"], columns["key"] % 8
        frequency = frequency_buckets(counts) << layouts.frequency_shift(lengths)
        magnitude = np.searchsorted(layouts.MAGNITUDE_FLOORS, counts, side="right") << layouts.magnitude_shift(lengths)
        return super().payloads(columns) | (frequency | magnitude).astype(np.uint16)
