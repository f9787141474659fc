"""Classes for rare words, from their few neighbours and their endings together (after Clark 2003)."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from parser_core.base.arrays import Array

_LONGEST_ENDING = 6
_ENDING_SMOOTHING = 3.0  # in words: how much the next shorter ending counts
_CONTEXT_SMOOTHING = 20.0  # in bigrams
_CONTEXT_WEIGHT = 0.7  # neighbours are not independent evidence
_WORDS_PER_STEP = 4000


def _membership(groups: Array, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(groups), np.float32), (np.arange(len(groups)), groups)), (len(groups), count))


class _Endings:
    """The chances of each class, given how a word ends and whether it has a capital."""

    def __init__(self, words: list[str], classes: Array, count: int) -> None:
        """Counts the classes of each ending, among the first words, which have `classes`."""
        self._own = _membership(classes, count)
        self._levels = []
        spelled, has_capital = pa.array(words, pa.string()), np.array([word[0].isupper() for word in words])
        for length in range(_LONGEST_ENDING + 1):
            endings = has_capital.astype(np.int32)
            if length:
                endings += 2 * pc.utf8_slice_codeunits(spelled, -length).dictionary_encode().indices.to_numpy()
            members = _membership(endings[: len(classes)], endings.max() + 1)
            self._levels.append((endings, (members.T @ self._own).tocsr()))
        self._own.resize(len(words), count)

    def chances(self, words: Array) -> Array:
        """The chance of each class for each word, by its endings. No word is its own evidence."""
        own = self._own[words]
        chances = np.full(own.shape, 1 / own.shape[1], np.float32)
        for endings, counts in self._levels:
            seen = (counts[endings[words]] - own).toarray()
            chances = (seen + _ENDING_SMOOTHING * chances) / (seen.sum(1, keepdims=True) + _ENDING_SMOOTHING)
        return chances


def _log_chances(bigrams: Array) -> Array:
    """The log-probability of each neighbouring class (a row), given a word's class."""
    overall = (bigrams.sum(0) + 1) / (bigrams.sum() + 1)
    chances = (bigrams + _CONTEXT_SMOOTHING * overall) / (bigrams.sum(1, keepdims=True) + _CONTEXT_SMOOTHING)
    return np.log(chances).T.astype(np.float32)


def likeliest_classes(words: list[str], matrix: sparse.csr_matrix, classes: Array, first: int) -> Array:
    """The classes of the words from `first` on, by naive Bayes. `matrix` has the bigrams of the words and of two more
    rows. `classes` has those of the rows, in which the two highest stand for no class yet and for the sentence's edge.
    Words without a class come last.
    """
    count = int(classes.max()) - 1
    endings = _Endings(words, classes[: np.count_nonzero(classes < count)], count)
    member = _membership(classes, count + 2)
    sides = [(side @ member).astype(np.float32).tocsr() for side in (matrix, matrix.T)]
    tables = [_log_chances((member.T @ side).toarray()[:count]) for side in sides]
    found = [np.empty(0, np.int64)]
    for start in range(first, len(words), _WORDS_PER_STEP):
        step = np.arange(start, min(start + _WORDS_PER_STEP, len(words)))
        evidence = sum(side[step] @ table for side, table in zip(sides, tables))
        found.append(np.argmax(np.log(endings.chances(step)) + _CONTEXT_WEIGHT * evidence, 1))
    return np.concatenate(found)
