"""The nearest verb and nominals around a word, which are often the ones that it agrees with."""

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings

ROLES = "tvnm"  # the word itself, the verb before it, and the nominals before and after it
_VERBAL, _NOMINAL = hash_strings(["VERB", "AUX"]), hash_strings(["NOUN", "PROPN", "PRON"])


def _nearest(batch: Batch, upos: Array, kind: Array) -> tuple[Array, Array]:
    """For each word, the rows before and after it that have such a UPOS; failing that, the sentence's edges."""
    marked = np.zeros(len(batch.fields), bool)
    marked[batch.words] = (upos == kind[:, None]).any(0)
    marked[batch.roots] = marked[batch.roots + batch.lengths + 1] = True
    rows, passed = np.flatnonzero(marked), np.cumsum(marked)
    return rows[passed[batch.words - 1] - 1], rows[passed[batch.words]]


def find_landmarks(batch: Batch) -> Array:
    """The positions of the verb before each row and of the nominals around it, as the roles after t."""
    upos = batch.fields[batch.words, Field.UPOS]
    rows = np.column_stack([_nearest(batch, upos, _VERBAL)[0], *_nearest(batch, upos, _NOMINAL)])
    positions = np.zeros((len(batch.fields), len(ROLES) - 1), np.int32)
    positions[batch.words] = rows - np.repeat(batch.roots, batch.lengths)[:, None]
    return positions
