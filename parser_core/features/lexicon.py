"""What a model knows about single words: which are frequent, and their clusters."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings
from parser_core.features.spelling import fold_form
from parser_core.features.table import Table

FREQUENT_WORDS = 1000
_PREFIXES = {Field.C4: 4, Field.C6: 6, Field.C10: 10, Field.CLUSTER: None}


class LexiconState(TypedDict):
    frequent: Array  # a table from words to their ranks
    paths: NotRequired[list[str]]  # the clusters' bit strings
    clusters: NotRequired[Array]  # a table from forms to places in `paths`, from 1


class Lexicon:
    def __init__(self, state: LexiconState) -> None:
        self.state = state
        self._frequent = Table(state["frequent"])
        self._clusters = Table(state["clusters"]) if "clusters" in state else None
        paths = ["unknown", *state.get("paths", [])]
        self._hashes = {field: hash_strings([path[:length] for path in paths]) for field, length in _PREFIXES.items()}

    @classmethod
    def build(cls, sentences: Iterable[list[str]], clusters: Mapping[str, str] | None) -> "Lexicon":
        """`clusters` maps words to bit strings, commonest word first."""
        batch = Batch(list(sentences))
        counts = Counter(batch.fields[batch.words, Field.WORD].tolist())
        frequent = np.array([word for word, _ in counts.most_common(FREQUENT_WORDS)], np.uint64)
        state: LexiconState = {"frequent": Table.of(frequent, np.arange(1, len(frequent) + 1)).array}
        if clusters is not None:
            state["paths"] = sorted(set(clusters.values()))
            numbers = {path: number for number, path in enumerate(state["paths"], 1)}
            by_form = {fold_form(word): numbers[path] for word, path in reversed(list(clusters.items()))}
            state["clusters"] = Table.of(hash_strings(list(by_form)), np.array(list(by_form.values()))).array
        return cls(state)

    @property
    def has_clusters(self) -> bool:
        return self._clusters is not None

    def encode(self, sentences: list[list[str]]) -> Batch:
        batch = Batch(sentences)
        fields, rows = batch.fields, batch.words
        words = fields[rows, Field.WORD]
        fields[rows, Field.FREQUENT_ID] = np.minimum(self._frequent.get(words), FREQUENT_WORDS)
        if self._clusters is not None:
            lower, cased = self._clusters.get(words), self._clusters.get(fields[rows, Field.FORM])
            cluster = np.where(cased > 0, cased, lower)
            for field, hashes in self._hashes.items():
                fields[rows, field] = hashes[cluster]
            fields[rows, Field.LOWER_CLUSTER] = self._hashes[Field.CLUSTER][lower]
        return batch
