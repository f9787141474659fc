"""The lemmas of the treebank's own words, by spelling and tag."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.kernels.index import Index, index_state


class DictionaryState(TypedDict):
    lemmas: list[str]
    index: IndexState  # to places in `lemmas`, from 1


def _keys(spellings: Array, batch: Batch, rows: Array) -> tuple[Array, Array]:
    """Each spelling's two keys: with the whole analysis, and with UPOS alone."""
    coarse = joined(spellings, batch.fields[rows, Field.UPOS])
    return joined(coarse, batch.fields[rows, Field.FEATS] + batch.fields[rows, Field.XPOS]), coarse


def learn_dictionary(
    forms: Sequence[str], small: Sequence[str], lemmas: Sequence[str], batch: Batch, rows: Array
) -> DictionaryState:
    """Maps each form and analysis to its commonest lemma. `small` has the forms in lower case."""
    numbers = {lemma: number for number, lemma in enumerate(dict.fromkeys(lemmas), 1)}
    keys = np.concatenate([*_keys(hash_strings(forms), batch, rows), *_keys(~hash_strings(small), batch, rows)])
    values = np.tile([numbers[lemma] for lemma in lemmas], 4)
    _, examples, counts = np.unique(joined(keys, values), return_index=True, return_counts=True)
    commonest_first = examples[np.lexsort([examples, -counts])]
    return {"lemmas": list(numbers), "index": index_state(keys[commonest_first], values[commonest_first])}


def merged(first: DictionaryState, second: DictionaryState) -> DictionaryState:
    """The words of both. Where they disagree, the first counts."""
    keys = np.append(first["index"]["keys"], second["index"]["keys"])
    values = np.append(first["index"]["values"], second["index"]["values"] + len(first["lemmas"]))
    return {"lemmas": [*first["lemmas"], *second["lemmas"]], "index": index_state(keys, values)}


class Dictionary:
    def __init__(self, state: DictionaryState) -> None:
        self.lemmas = np.array(["", *state["lemmas"]], object)
        self._index = Index(state["index"])

    def find(self, hashes: Array, batch: Batch, rows: Array, *, small: bool = False) -> Array:
        """Places in `lemmas`, from the hashes of spellings; 0 for an unknown word."""
        fine, coarse = _keys(~hashes if small else hashes, batch, rows)
        numbers = self._index.get(fine)
        numbers[numbers == 0] = self._index.get(coarse[numbers == 0])
        return numbers
