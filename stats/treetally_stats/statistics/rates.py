"""How often an arc's feature was in the tree, out of the times that the pruner made it a candidate.

A plain count cannot tell "never seen" from "seen often and never attached".
"""

import numpy as np
import pyarrow as pa

from parser_core.annotator import Annotator
from parser_core.arrays import Array
from parser_core.features import catalog, rates
from parser_core.features.layouts import Counted
from parser_core.features.table import ENTRY_SHIFT
from parser_core.features.templates import Templates
from parser_core.stages.graph.parser import GraphParser
from parser_core.stages.graph.pruner import likely_arcs
from treetally_stats import runs
from treetally_stats.extraction import part_keys
from treetally_stats.manifest import Settings
from treetally_stats.merging import count_repeats
from treetally_stats.statistics.base import Chunk, Growth, Statistic, Tally

MARGIN = 3.5  # in log-odds below the pruner's best head
EXPECTED_UNIT = 16  # a probability of 1
ATTACHED_SHIFT = 33  # a run's mass holds the attachments above the expected ones
# Until keys are sorted, the bits that a table ignores hold the lane, whether the arc was attached, and its probability.
_LOW_BITS = np.uint64((1 << ENTRY_SHIFT) - 1)
_LANE_BIT, _ATTACHED_BIT = 6, 5
_MERGE_BITS = 5


def attached_of(masses: Array) -> Array:
    return masses >> ATTACHED_SHIFT


def expected_of(masses: Array) -> Array:
    return masses % (1 << ATTACHED_SHIFT) / EXPECTED_UNIT


def _summed(packed: Array, channel: int) -> runs.Run:
    """Sorts one template's keys, and adds up the notes in their low bits."""
    packed.sort()
    notes = (packed & _LOW_BITS).astype(np.int64)
    keys = runs.stored_keys(packed, channel + (notes >> _LANE_BIT))
    counts = count_repeats(keys)
    masses = (notes >> _ATTACHED_BIT & 1) << ATTACHED_SHIFT | notes % (1 << _ATTACHED_BIT)
    sums = np.diff(np.cumsum(masses)[np.cumsum(counts) - 1], prepend=0)
    return pa.table({"key": keys[: len(counts)].copy(), "count": counts, "mass": sums})


class _RateTally(Tally):
    def __init__(self, layout: list[Counted]) -> None:
        self._templates = Templates([entry.template for entry in layout], "hd")
        self._keys = [[np.empty(0, np.uint64)] for _ in layout]  # by template, then by chunk

    def add(self, chunk: Chunk) -> None:
        parser = chunk.model.parser
        assert isinstance(parser, GraphParser)
        likely = likely_arcs(parser.pruner, chunk.batch, MARGIN)
        is_far = abs(likely.rows[:, 0] - likely.rows[:, 1]) > rates.LONGEST_NEAR
        attached = chunk.heads[likely.rows[:, 1]] == likely.heads
        notes = is_far << _LANE_BIT | attached << _ATTACHED_BIT | np.rint(likely.chances * EXPECTED_UNIT).astype(int)
        for own, keys in zip(self._keys, part_keys(self._templates, chunk.batch, likely.rows)):
            own.append(keys & ~_LOW_BITS | notes.astype(np.uint64))

    def run(self) -> runs.Run:
        """The templates' runs are merged a key range at a time, which needs little spare memory."""
        by_template = [_summed(np.concatenate(self._keys.pop(0)), 8 * number) for number in range(len(self._keys))]
        ranges = zip(*(runs.split(run, _MERGE_BITS) for run in by_template))
        return pa.concat_tables(map(runs.merge, ranges))


class Rates(Statistic):
    name = "rates"
    min_count = 5
    growth = Growth(min_count_at_1m_tokens=5, top_percents=Statistic.top_percents)
    chunks_per_run = 32
    payload_columns = ("key", "count", "mass")

    def __init__(self, layout: list[Counted]) -> None:
        super().__init__(layout)
        self.rows_per_token = 3 * len(layout)

    @classmethod
    def lacking_in(cls, model: Annotator) -> str | None:
        return None if isinstance(model.parser, GraphParser) else "a pruner; train the model with another --parser"

    @classmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[Counted]:
        templates = catalog.RATES + catalog.RATES_CLUSTERS if model.lexicon.has_clusters else catalog.RATES
        if "markers" not in model.tagset.state:
            templates = [template for template in templates if "marker" not in template]
        return [Counted("ON_ARC", template, (rates.NEAR, rates.FAR)) for template in templates]

    def tally(self) -> Tally:
        return _RateTally(self.layout)

    def published(self, ranked: pa.Table) -> pa.Table:
        return ranked.append_column("attached", pa.array(attached_of(runs.column(ranked, "mass"))))

    def payloads(self, columns: dict[str, Array]) -> Array:
        masses = columns["mass"]
        return rates.pack(columns["key"] % 8, columns["count"], attached_of(masses), expected_of(masses))
