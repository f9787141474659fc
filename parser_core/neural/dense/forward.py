"""The pass through the small network, as pytorch/network.py has it in PyTorch."""

from collections.abc import Iterator
from typing import NamedTuple, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.neural.dense.biaffine import DISTANCES, FARTHEST, arc_scores
from parser_core.neural.dense.layer import ACTIVATION_UNIT, Layer
from parser_core.neural.dense.lookups import summed_rows
from parser_core.neural.dense.quantising import LayerState, RowsState
from parser_core.neural.dense.recurrent import bidirectional

_WORDS_AT_ONCE = 480  # whose scores of thousands of analyses fit the cache


class Weights(TypedDict):
    traits: RowsState
    root: Array
    recurrent: list[list[LayerState]]  # of each layer: rightward, leftward
    analysis_hidden: LayerState
    analyses: LayerState
    arc_heads: LayerState
    arc_dependents: LayerState
    arc_queries: LayerState
    label_hidden: LayerState  # of the dependent's state, the head's, and an indicator for each distance
    labels: LayerState


class HiddenStates(NamedTuple):
    """What the scorers work from. Each sentence has a row for its root, and then one for each word."""

    inputs: Array
    states: Array
    sizes: Array  # rows of each sentence
    words: Array  # their rows
    roots: Array  # the row of each word's root


class Forward:
    def __init__(self, weights: Weights) -> None:
        self._features, self._root = weights["traits"], weights["root"]
        self._recurrent = [(Layer(rightward), Layer(leftward)) for rightward, leftward in weights["recurrent"]]
        self._analysis_hidden, self._analyses = Layer(weights["analysis_hidden"]), Layer(weights["analyses"])
        self._arc_heads, self._arc_dependents = Layer(weights["arc_heads"]), Layer(weights["arc_dependents"])
        self._arc_queries = Layer(weights["arc_queries"])
        self._label_hidden, self._labels = Layer(weights["label_hidden"]), Layer(weights["labels"])
        self._indicators = ACTIVATION_UNIT * np.eye(DISTANCES, DISTANCES + DISTANCES % 2, dtype=np.int16)

    def read(self, features: Array, lengths: Array) -> HiddenStates:
        """Runs the BiLSTM. `features` is [words, fields], of sentences that have these `lengths`."""
        sizes = lengths.astype(np.int64) + 1
        roots = np.cumsum(sizes) - sizes
        words = np.delete(np.arange(sizes.sum()), roots)
        inputs = np.empty((sizes.sum(), len(self._root)), np.int16)
        inputs[roots], inputs[words] = self._root, summed_rows(self._features, features)
        states = bidirectional(*self._recurrent[0], inputs, sizes)
        for layer in self._recurrent[1:]:
            states += bidirectional(*layer, states, sizes)
        return HiddenStates(inputs, states, sizes, words, np.repeat(roots, lengths))

    def score_analyses(self, hidden: HiddenStates) -> Iterator[tuple[slice, Array]]:
        """Stretches of the words, each with its scores: [words, analyses]."""
        for first in range(0, len(hidden.words), _WORDS_AT_ONCE):
            stretch = slice(first, first + _WORDS_AT_ONCE)
            own = np.hstack([some.take(hidden.words[stretch], 0) for some in (hidden.inputs, hidden.states)])
            yield stretch, self._analyses.linear(self._analysis_hidden.rectified(own))

    def score_arcs(self, hidden: HiddenStates) -> Array:
        """The scores of all arcs, laid out as `arc_scores` gives them."""
        queries = self._arc_queries.linear(self._arc_dependents.rectified(hidden.states))
        return arc_scores(self._arc_heads.rectified(hidden.states), queries, hidden.sizes)

    def score_labels(self, hidden: HiddenStates, heads: Array) -> Iterator[tuple[slice, Array]]:
        """Stretches of the words, each with its scores: [words, labels]."""
        head_rows = hidden.roots + heads
        distances = np.where(heads == 0, 0, head_rows - hidden.words).clip(-FARTHEST, FARTHEST) + FARTHEST
        for first in range(0, len(hidden.words), _WORDS_AT_ONCE):
            stretch = slice(first, first + _WORDS_AT_ONCE)
            ends = [hidden.states.take(rows[stretch], 0) for rows in (hidden.words, head_rows)]
            own = np.hstack([*ends, self._indicators.take(distances[stretch], 0)])
            yield stretch, self._labels.linear(self._label_hidden.rectified(own))
