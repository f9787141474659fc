"""Cues that leave no doubt in the treebank, such as `the` for its tag. No classifier is asked about their words."""

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, joined
from parser_core.kernels.index import Index, index_state

_MIN_EXAMPLES = 40
_MAX_EXCEPTIONS = 0.003  # as a share of the examples


def learn_shortcuts(cues: Array, choices: Array) -> IndexState:
    """Finds the cues that nearly always have the same right choice, from each word's cue and choice."""
    _, owners, totals = np.unique(cues, return_inverse=True, return_counts=True)
    _, examples, counts = np.unique(joined(cues, choices), return_index=True, return_counts=True)
    sure = examples[(counts >= _MIN_EXAMPLES) & (counts >= (1 - _MAX_EXCEPTIONS) * totals[owners[examples]])]
    return index_state(cues[sure], choices[sure] + 1)


def uncontradicted(state: IndexState | None, cues: Array, choices: Array) -> IndexState:
    """The shortcuts that agree with the right choices of some more words."""
    state = state or index_state([], [])
    kept = ~np.isin(state["keys"], cues[Index(state).get(cues) != choices + 1])
    return index_state(state["keys"][kept], state["values"][kept])


def open_shortcuts(state: IndexState | None) -> Index:
    return Index(state or index_state([], []))


def foregone(shortcuts: Index, batch: Batch, cues: Array) -> Array:
    """The choice that follows from each word's cue, by row; -1 where none does."""
    return batch.spread(shortcuts.get(cues)) - 1
