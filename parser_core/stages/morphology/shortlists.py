"""Pruning: the few bundles that are worth scoring for a word, out of the hundreds that its tag may have."""

from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, Field, joined
from parser_core.kernels.index import Index, index_state

# What a word is looked up by, with its tag; the first that has a list decides.
_CUES = (Field.WORD, Field.SUFFIX3, Field.SUFFIX2, Field.SUFFIX1)
_MAX_SURPRISE = 0.1  # the estimated chance that the next word with a cue has a bundle outside its list


class Shortlists(TypedDict):
    index: IndexState  # from a tag and a cue to the number of their list, from 1
    members: Array  # the lists' analyses in turn
    sizes: Array


def _keys(batch: Batch, rows: Array, cue: Field) -> Array:
    return joined(batch.fields[rows, cue] + np.uint64(cue), batch.fields[rows, Field.TAG_NUMBER])


def learn_shortlists(batch: Batch, analyses: Array, *, by_ending: bool = True) -> Shortlists:
    """A cue gets a list if few of its words have an analysis that only they have (Good-Turing).

    Lists `by_ending` also hold for other words, which is wrong where the model knows more than this batch shows.
    """
    lists: dict[tuple[int, ...], int] = {}
    found = {}
    for cue in _CUES if by_ending else _CUES[:1]:
        keys, owners, totals = np.unique(_keys(batch, batch.words, cue), return_inverse=True, return_counts=True)
        pairs, counts = np.unique(np.column_stack([owners, analyses]), axis=0, return_counts=True)
        surprise = (np.bincount(pairs[:, 0], counts == 1) + 0.5) / totals
        starts = np.searchsorted(pairs[:, 0], np.arange(len(keys) + 1))
        for owner in np.flatnonzero(surprise <= _MAX_SURPRISE):
            members = tuple(pairs[starts[owner] : starts[owner + 1], 1].tolist())
            found[int(keys[owner])] = lists.setdefault(members, len(lists) + 1)
    return {
        "index": index_state(list(found), list(found.values())),
        "members": np.array([analysis for members in lists for analysis in members], np.int32),
        "sizes": np.array([len(members) for members in lists], np.int32),
    }


def shortlist_numbers(index: Index, batch: Batch) -> Array:
    """The number of each word's shortlist, or 0 if it has none."""
    numbers = np.zeros(len(batch.words), np.int32)
    for cue in _CUES:
        lacking = np.flatnonzero(numbers == 0)
        numbers[lacking] = index.get(_keys(batch, batch.words[lacking], cue))
    return numbers
