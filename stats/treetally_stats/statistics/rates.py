"""How often an arc's feature was in the tree, out of the times that the pruner made it a candidate.

A plain count cannot tell "never seen" from "seen often and never attached".
"""

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.features import catalog, rates
from parser_core.features.layouts import Counted
from parser_core.features.templates import Templates
from parser_core.kernels.table import ENTRY_SHIFT
from parser_core.model.annotator import Annotator
from parser_core.stages.graph.parser import GraphParser
from treetally_stats.corpus.candidate_column import candidates_of
from treetally_stats.counts import runs
from treetally_stats.counts.candidates import (
    ATTACHED_BIT,
    CHANCE_BITS,
    CHANCE_UNIT,
    FAR_BIT,
    TEMPLATE_BIT,
    candidate_keys,
)
from treetally_stats.statistics.base import Chunk, Growth, Statistic, Tally
from treetally_stats.storage.manifest import Settings

ATTACHED_SHIFT = 33  # a run's mass holds the attachments above the expected ones
_NOTES = np.arange(1 << ENTRY_SHIFT)
_CHANNEL_OF_NOTE = 8 * (_NOTES >> TEMPLATE_BIT) + (_NOTES >> FAR_BIT & 1)
_MASS_OF_NOTE = (_NOTES >> ATTACHED_BIT & 1) << ATTACHED_SHIFT | _NOTES % (1 << CHANCE_BITS)


def attached_of(masses: Array) -> Array:
    return masses >> ATTACHED_SHIFT


def expected_of(masses: Array) -> Array:
    return masses % (1 << ATTACHED_SHIFT) / CHANCE_UNIT


class _RateTally(Tally):
    def __init__(self, layout: list[Counted]) -> None:
        self._templates = Templates([entry.template for entry in layout], "hd")
        self._keys: list[Array] = []

    def add(self, chunk: Chunk) -> None:
        arcs, bounds = candidates_of(chunk.table, chunk.model)
        self._keys.append(candidate_keys(self._templates, chunk.batch, arcs, bounds, chunk.heads, rates.LONGEST_NEAR))

    def run(self) -> runs.Run:
        return runs.tally_with_notes(self._keys, _CHANNEL_OF_NOTE, _MASS_OF_NOTE)


class Rates(Statistic):
    name = "rates"
    runs_model = needs_candidates = True
    min_count = 5
    growth = Growth(min_count_at_1m_tokens=1.8, top_percents=Statistic.top_percents)
    keeps_layout = True
    chunks_per_run = 24
    payload_columns = ("key", "count", "mass")

    def __init__(self, layout: list[Counted]) -> None:
        super().__init__(layout)
        self.rows_per_token = 1.5 * len(layout)

    @classmethod
    def lacking_in(cls, model: Annotator) -> str | None:
        if model.parser is None or isinstance(model.parser, GraphParser) and model.parser.pruner is None:
            return "a pruner; count with a linear model"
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
