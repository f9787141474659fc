"""A word's likeliest tag and features out of context. Where no stop ends a sentence, they show where one may end."""

from collections import Counter
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.kernels.index import Index, index_state
from parser_core.sentence import Sentence, column_of
from parser_core.text.spelling import Spelling

# The first of these that is known decides.
_CUES = np.array([Field.WORD, Field.SUFFIX4, Field.SUFFIX3, Field.SUFFIX2, Field.SUFFIX1])
_FEWEST_WORDS = 2  # with an ending and an analysis


class LikelyAnalysesState(TypedDict):
    index: IndexState  # from a word or an ending to a row of `hashes`
    hashes: Array  # of each analysis's UPOS, and of all of it; row 0 is for a word of which nothing is known


def _keys(batch: Batch, rows: Array) -> Array:
    """The keys of each row's word and endings: [rows, cues]."""
    return batch.fields[rows[:, None], _CUES] + np.arange(len(_CUES), dtype=np.uint64)


def learn_likely_analyses(treebank: Sequence[Sentence], spelling: Spelling) -> LikelyAnalysesState:
    """Learns each word's and ending's commonest analysis. A word counts once for its endings, as rare ones do."""
    words = zip(*(column_of(treebank, name) for name in ("forms", "upos", "feats")))
    commonest: dict[str, tuple[str, str]] = {}
    for (form, upos, feats), _ in Counter(words).most_common():
        commonest.setdefault(form, (upos, feats))
    numbers = {analysis: number for number, analysis in enumerate([("", ""), *dict.fromkeys(commonest.values())])}
    batch, own = Batch([list(commonest)], spelling), np.array([numbers[one] for one in commonest.values()])
    whole_words, *all_endings = _keys(batch, batch.words).T
    keys, values = [whole_words], [own]
    for endings in all_endings:
        _, examples, counts = np.unique(joined(endings, own), return_index=True, return_counts=True)
        chosen = examples[np.lexsort([examples, -counts])][: np.count_nonzero(counts >= _FEWEST_WORDS)]
        keys.append(endings[chosen])
        values.append(own[chosen])
    hashes = [hash_strings([upos for upos, _ in numbers]), hash_strings([" ".join(one) for one in numbers])]
    return {"index": index_state(np.concatenate(keys), np.concatenate(values)), "hashes": np.column_stack(hashes)}


class LikelyAnalyses:
    def __init__(self, state: LikelyAnalysesState) -> None:
        self._index, self._hashes = Index(state["index"]), state["hashes"]

    def write(self, batch: Batch, rows: Array) -> None:
        """Fills the fields UPOS and FEATS."""
        by_cue = self._index.get(_keys(batch, rows).ravel()).reshape(-1, len(_CUES))
        numbers = by_cue[np.arange(len(rows)), (by_cue > 0).argmax(1)]
        batch.fields[rows, Field.UPOS], batch.fields[rows, Field.FEATS] = self._hashes[numbers].T
