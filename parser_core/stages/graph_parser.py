"""A graph-based parser as stored data: a pruner, feature sources, their weights and a decoder."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from parser_core import sources
from parser_core.arrays import Array
from parser_core.decoders import DECODERS
from parser_core.decoders.reattach import Reattaching
from parser_core.features.batch import Batch
from parser_core.model_file import State
from parser_core.sources.source import SCORE_UNIT
from parser_core.stages.pruner import head_scorer
from parser_core.stages.scorer import Scorer


class GraphParser:
    def __init__(self, state: State, tables: Mapping[str, Any], weights: Array | None = None) -> None:
        """Scores with `weights` if given, which a learner may then change in place."""
        self.state = state
        self.sources = sources.build(state["sources"], tables)
        self.weights = np.array(state["weights"]) if weights is None else weights
        decoder = DECODERS[state["decoder"]]()
        if state.get("reattach") is not None:
            decoder = Reattaching(decoder, round(state["reattach"] * SCORE_UNIT))
        self.scorer = Scorer(self.sources, self.weights, decoder, head_scorer(state["pruner"]), state["single_root"])

    def parse(self, batch: Batch, exact: bool = False) -> Array:
        """The heads by row."""
        return self.scorer.parse(batch, exact)[0]


def weight_count(state: State, tables: Mapping[str, Any]) -> int:
    return sum(source.size for source in sources.build(state["sources"], tables))
