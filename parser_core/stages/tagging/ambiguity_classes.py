"""A word's ambiguity class: the set of tag classes that the treebank has for it, as one number."""

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, Field, joined
from parser_core.kernels.index import Index, index_state
from parser_core.learning.schedule import folds_of

_FOLDS = 10
_RARE_SHARE = 0.02  # of a word's occurrences; a rarer tag is left out


def _ambiguity_classes(words: Array, classes: Array) -> IndexState:
    keys, owners, totals = np.unique(words, return_inverse=True, return_counts=True)
    _, examples, counts = np.unique(joined(words, classes), return_index=True, return_counts=True)
    examples = examples[counts >= _RARE_SHARE * totals[owners[examples]]]
    sums = np.zeros(len(keys), np.uint64)
    np.add.at(sums, owners[examples], joined(classes[examples], 0))
    return index_state(keys, sums >> np.uint64(34) | np.uint64(1))


def write_ambiguity_classes(index: Index, batch: Batch, rows: Array) -> None:
    batch.fields[rows, Field.READINGS] = joined(index.get(batch.fields[rows, Field.WORD]), 0)


def learn_ambiguity_classes(batch: Batch, classes: Array) -> IndexState:
    """Learns each word's ambiguity class. The batch's words get those of the other folds, as if they were new."""
    words, folds = batch.fields[batch.words, Field.WORD], np.repeat(folds_of(len(batch), _FOLDS), batch.lengths)
    for fold in np.unique(folds):
        write_ambiguity_classes(
            Index(_ambiguity_classes(words[folds != fold], classes[folds != fold])), batch, batch.words[folds == fold]
        )
    return _ambiguity_classes(words, classes)
