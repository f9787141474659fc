"""A word's traits, such as its endings, shape and cluster. A network has a row of weights for each common one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, Field, joined
from parser_core.features.lexicon import Lexicon
from parser_core.kernels.index import Index, index_state


class InputFeaturesState(TypedDict):
    fields: list[str]
    rows: IndexState  # from 1; any other trait has row 0
    embedded: NotRequired[IndexState]  # from words to the places of their embeddings, from 1, in rows after those


def _keys(batch: Batch, fields: Sequence[str]) -> Array:
    """[words, fields]"""
    values = batch.fields[batch.words[:, None], [Field[name] for name in fields]]
    return joined(values.ravel(), np.tile(np.arange(len(fields)), len(values))).reshape(values.shape)


@dataclass(frozen=True, kw_only=True)
class InputFeatureChoice:
    spelling: str  # names of fields
    clusters: str
    vocabulary: str = ""
    min_count: int  # above 1, so that the network meets unknown traits in training too
    max_rows: int

    def learn(self, batches: Iterable[Batch], lexicon: Lexicon) -> InputFeaturesState:
        fields = self.spelling.split()
        fields += self.clusters.split() if lexicon.has_clusters else []
        fields += self.vocabulary.split() if lexicon.vocabulary is not None else []
        found = [np.unique(_keys(batch, fields), return_counts=True) for batch in batches]
        keys, places = np.unique(np.concatenate([own for own, _ in found]), return_inverse=True)
        counts = np.bincount(places, np.concatenate([own for _, own in found]))
        commonest = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts >= self.min_count), self.max_rows)]
        return {"fields": fields, "rows": index_state(keys[commonest], np.arange(1, len(commonest) + 1))}


class InputFeatures:
    def __init__(self, state: InputFeaturesState) -> None:
        self._fields, self._rows = state["fields"], Index(state["rows"])
        self._embedded = Index(state["embedded"]) if "embedded" in state else None
        self.count = 1 + len(state["rows"]["keys"])

    def of(self, batch: Batch) -> Array:
        """[words, fields]: rows of weights. With embeddings, one more column has the row of the word's."""
        keys = _keys(batch, self._fields)
        rows = self._rows.get(keys.ravel()).reshape(keys.shape)
        if self._embedded is None:
            return rows
        return np.column_stack([rows, self.count + self._embedded.get(batch.fields[batch.words, Field.WORD])])
