"""A network's input features, such as a word's endings, shape and cluster. Each common one has a row of weights."""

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
    rows: IndexState  # from 1; any other feature has row 0
    embedded: NotRequired[IndexState]  # from words to the places of their embeddings, from 1, in rows after those


def keys_by_column(values: Array) -> Array:
    """Hashes each value with the number of its column."""
    return joined(values.ravel(), np.tile(np.arange(values.shape[1]), len(values))).reshape(values.shape)


def rows_of_commonest(keys: Iterable[Array], min_count: int, max_rows: int) -> IndexState:
    """Numbers the commonest keys from 1."""
    found = [np.unique(some, return_counts=True) for some in keys]
    distinct, places = np.unique(np.concatenate([own for own, _ in found]), return_inverse=True)
    counts = np.bincount(places, np.concatenate([own for _, own in found]))
    commonest = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts >= min_count), max_rows)]
    return index_state(distinct[commonest], np.arange(1, len(commonest) + 1))


def _keys(batch: Batch, fields: Sequence[str]) -> Array:
    """The hashes of each word's values in those fields: [words, fields]."""
    return keys_by_column(batch.fields[batch.words[:, None], [Field[name] for name in fields]])


@dataclass(frozen=True, kw_only=True)
class InputFeatureChoice:
    spelling: str  # names of fields
    clusters: str
    vocabulary: str = ""
    min_count: int  # above 1, so that the network meets unknown features in training too
    max_rows: int

    def learn(self, batches: Iterable[Batch], lexicon: Lexicon) -> InputFeaturesState:
        fields = self.spelling.split()
        fields += self.clusters.split() if lexicon.has_clusters else []
        fields += self.vocabulary.split() if lexicon.vocabulary is not None else []
        fields += ["LISTED_TAGS"] if lexicon.dictionary is not None else []
        keys = (_keys(batch, fields) for batch in batches)
        return {"fields": fields, "rows": rows_of_commonest(keys, self.min_count, self.max_rows)}


def extended_features(state: InputFeaturesState, batch: Batch, min_count: int) -> InputFeaturesState:
    """Gives rows, after the old ones, to the features that are common in the batch and had none."""
    keys, counts = np.unique(_keys(batch, state["fields"]), return_counts=True)
    old = state["rows"]
    new = np.setdiff1d(keys[counts >= min_count], old["keys"])
    values = np.append(old["values"], np.arange(len(new)) + len(old["keys"]) + 1)
    return {**state, "rows": index_state(np.append(old["keys"], new), values)}


class InputFeatures:
    def __init__(self, state: InputFeaturesState) -> None:
        self._fields, self._rows = state["fields"], Index(state["rows"])
        self._embedded = Index(state["embedded"]) if "embedded" in state else None
        self.count = 1 + len(state["rows"]["keys"])

    def of(self, batch: Batch) -> Array:
        """The weight rows of each word's features: [words, fields]. One more column has the row of any embedding."""
        keys = _keys(batch, self._fields)
        rows = self._rows.get(keys.ravel()).reshape(keys.shape)
        if self._embedded is None:
            return rows
        return np.column_stack([rows, self.count + self._embedded.get(batch.fields[batch.words, Field.WORD])])
