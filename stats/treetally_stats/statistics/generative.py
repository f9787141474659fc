"""Expected counts of first-order features under a CRF's marginals (Suzuki et al. 2009)."""

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features import layouts
from parser_core.features.layouts import Counted
from parser_core.features.templates import Templates
from parser_core.kernels.table import ENTRY_SHIFT
from parser_core.model.annotator import Annotator
from parser_core.sources.generative import pack
from parser_core.stages.graph.expectation import expected_arcs
from treetally_stats.counts import runs
from treetally_stats.counts.extraction import part_keys
from treetally_stats.statistics.base import Chunk, Statistic, Tally
from treetally_stats.storage.manifest import Settings

ETA = 2
MASS_UNIT = 1 << (ENTRY_SHIFT - 1)  # a marginal of 1; integers add up alike in any order
_MASS_BITS = np.uint64((1 << ENTRY_SHIFT) - 1)
_MASSES = np.arange(1 << ENTRY_SHIFT)


class _ExpectedTally(Tally):
    def __init__(self, layout: list[Counted]) -> None:
        self._templates = Templates([entry.template for entry in layout], "hd")
        self._keys = [np.empty((len(layout), 0), np.uint64)]

    def add(self, chunk: Chunk) -> None:
        crf = chunk.model.crf
        assert crf is not None
        batch = chunk.model.prepare(chunk.passage)
        arcs, marginals = expected_arcs(crf.scorer, batch, projective=not crf.non_projective)
        # The mass rides in the bits that a table ignores, so that a plain sort is enough.
        masses = np.rint(marginals.clip(0, 1) * MASS_UNIT).astype(np.uint64)
        self._keys.append(part_keys(self._templates, batch, arcs) & ~_MASS_BITS | masses)

    def _template_run(self, number: int) -> runs.Run:
        pieces = [keys[number] for keys in self._keys]
        return runs.tally_with_notes(pieces, np.full(len(_MASSES), 8 * number), _MASSES)

    def run(self) -> runs.Run:
        return runs.merge(map(self._template_run, range(self._templates.count)))


class Generative(Statistic):
    name = "generative"
    needs_parses = False
    runs_model = True
    example_model = "CRF_MODEL"
    payload_columns = ("key", "count", "mass")

    def __init__(self, layout: list[Counted]) -> None:
        super().__init__(layout)
        self.rows_per_token = 2 * len(layout)

    @classmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[Counted]:
        return layouts.generative_layout(model.lexicon.has_clusters)

    @classmethod
    def lacking_in(cls, model: Annotator) -> str | None:
        return None if model.crf else "a CRF's marginals; train the model with --parser crf"

    def tally(self) -> Tally:
        return _ExpectedTally(self.layout)

    def payloads(self, columns: dict[str, Array]) -> Array:
        """Equations 4 and 6: the expected count with its prior, over the number of occurrences."""
        return pack(np.log((ETA - 1 + columns["mass"] / MASS_UNIT) / columns["count"]), columns["count"])
