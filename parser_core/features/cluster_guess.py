"""A cluster for a word that has none: the commonest one among the corpus's words that end like it."""

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Field, joined
from parser_core.kernels.table import Table

_ENDINGS = (Field.SUFFIX7, Field.SUFFIX6, Field.SUFFIX5, Field.SUFFIX4, Field.SUFFIX3, Field.SUFFIX2)
_MIN_WORDS = 3  # in the commonest cluster of an ending


def _keys(fields: Array, ending: Field) -> Array:
    """Capitalised words have their own clusters."""
    return joined(fields[:, ending], fields[:, Field.FORM] != fields[:, Field.WORD])


def ending_table(fields: Array, clusters: Array) -> Table:
    """A table from endings to their commonest cluster, learned from the clustered words' rows and clusters."""
    found_keys, found_clusters = [], []
    for ending in _ENDINGS:
        keys = _keys(fields, ending)
        _, examples, counts = np.unique(joined(keys, clusters), return_index=True, return_counts=True)
        examples = examples[np.argsort(-counts, kind="stable")][: np.count_nonzero(counts >= _MIN_WORDS)]
        found_keys.append(keys[examples])
        found_clusters.append(clusters[examples])
    distinct, firsts = np.unique(np.concatenate(found_keys), return_index=True)
    return Table.of(distinct, np.concatenate(found_clusters)[firsts])


def guess_clusters(table: Table, fields: Array) -> Array:
    """The cluster of each word's longest known ending; 0 if it has none."""
    guesses = np.zeros(len(fields), np.uint16)
    for ending in _ENDINGS:
        guesses = np.where(guesses > 0, guesses, table.get(_keys(fields, ending)))
    return guesses
