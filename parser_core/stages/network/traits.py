"""A word's traits, such as its endings, shape and cluster. A network has a row of weights for each common one."""

from typing import TypedDict

import numpy as np

from parser_core.arrays import Array, IndexState
from parser_core.features.batch import Batch, Field, joined
from parser_core.features.index import Index, index_state
from parser_core.features.lexicon import Lexicon

_SPELLING = "WORD SHAPE PREFIX2 PREFIX4 SUFFIX1 SUFFIX2 SUFFIX3 SUFFIX4 SUFFIX6".split()
_CLUSTERS = ["C6", "CLUSTER"]
_MIN_COUNT = 3  # so that the network meets unknown traits in training too
_MAX_ROWS = 40_000


class TraitsState(TypedDict):
    fields: list[str]
    rows: IndexState  # from 1; any other trait has row 0


def _keys(batch: Batch, fields: list[str]) -> Array:
    """[words, fields]"""
    return np.column_stack([joined(batch.fields[batch.words, Field[name]], place) for place, name in enumerate(fields)])


def learn_traits(batch: Batch, lexicon: Lexicon) -> TraitsState:
    fields = _SPELLING + _CLUSTERS if lexicon.has_clusters else _SPELLING
    keys, counts = np.unique(_keys(batch, fields), return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts >= _MIN_COUNT), _MAX_ROWS)]
    return {"fields": fields, "rows": index_state(keys[commonest], np.arange(1, len(commonest) + 1))}


class Traits:
    def __init__(self, state: TraitsState) -> None:
        self._fields, self._rows = state["fields"], Index(state["rows"])
        self.count = 1 + len(state["rows"]["keys"])

    def of(self, batch: Batch) -> Array:
        """[words, fields]: rows of weights."""
        keys = _keys(batch, self._fields)
        return self._rows.get(keys.ravel()).reshape(keys.shape)
