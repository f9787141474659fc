"""Lemmas with vowel points, in a treebank whose forms have none.

No edit script can guess the points. So scripts work without them, and a lemma that the treebank has gets its own.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import hash_strings, joined
from parser_core.kernels.index import Index, index_state
from parser_core.text.points import has_points, unpointed

_POINTED_SHARE = 0.1  # of lemmas


class PointingState(TypedDict):
    lemmas: list[str]
    index: IndexState  # from a lemma without points, with a UPOS or alone, to a place in `lemmas` from 1


def needs_pointing(forms: Sequence[str], lemmas: Sequence[str]) -> bool:
    added = sum(has_points(lemma) and not has_points(form) for form, lemma in zip(forms, lemmas))
    return added > _POINTED_SHARE * len(lemmas)


def learn_pointing(lemmas: Sequence[str], upos: Array) -> PointingState:
    pairs = [pair for pair, _ in Counter(zip(lemmas, upos.tolist())).most_common()]
    numbers = {lemma: number for number, lemma in enumerate(dict.fromkeys(lemma for lemma, _ in pairs), 1)}
    bare = hash_strings([unpointed(lemma) for lemma, _ in pairs])
    keys = np.append(joined(bare, np.array([tag for _, tag in pairs], np.uint64)), bare)
    return {"lemmas": list(numbers), "index": index_state(keys, 2 * [numbers[lemma] for lemma, _ in pairs])}


class Pointing:
    def __init__(self, state: PointingState) -> None:
        self._lemmas, self._index = ["", *state["lemmas"]], Index(state["index"])

    def restored(self, lemmas: list[str], upos: Array) -> list[str]:
        bare = hash_strings(lemmas)
        by_tag = self._index.get(joined(bare, upos))
        numbers = np.where(by_tag > 0, by_tag, self._index.get(bare)).tolist()
        return [self._lemmas[number] or lemma for number, lemma in zip(numbers, lemmas)]
