"""The pass through the small network, as pytorch/network.py has it in PyTorch."""

from collections.abc import Iterator
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.neural.dense.biaffine import DISTANCES, FARTHEST, arc_scores
from parser_core.neural.dense.eight_bits import BYTE_REACH, Inputs, in_eight_bits
from parser_core.neural.dense.layer import ACTIVATION_LIMIT, ACTIVATION_UNIT, BYTE_ZERO, Layer
from parser_core.neural.dense.lookups import as_bytes, average_into, summed_rows
from parser_core.neural.dense.quantising import LayerState, RowsState
from parser_core.neural.dense.recurrent import bidirectional

_WORDS_AT_ONCE = 480  # whose scores of thousands of analyses fit the cache
_INDICATORS = np.eye(DISTANCES, DISTANCES + DISTANCES % 2, dtype=np.int16)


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
    eight_bits: NotRequired[bool]  # since format 7: whether the large layers run so


class HiddenStates(NamedTuple):
    """What the scorers work from. Each sentence has a row for its root, and then one for each word."""

    inputs: Array
    states: Array
    sizes: Array  # rows of each sentence
    words: Array  # their rows
    roots: Array  # the row of each word's root


def _with_eight_bits(weights: Weights) -> Weights:
    """The layers that read words or states. Those after them are small, and make the close decisions."""
    first, second = weights["recurrent"]
    words, state = Inputs(len(weights["root"]), ACTIVATION_LIMIT), Inputs(first[0]["outputs"] // 4, 1)
    summed = Inputs(2 * state.width, 2)
    return {
        **weights,
        "recurrent": [
            [in_eight_bits(gates, [words, state]) for gates in first],
            [in_eight_bits(gates, [state, state, state]) for gates in second],
        ],
        "analysis_hidden": in_eight_bits(weights["analysis_hidden"], [words, summed]),
        "arc_heads": in_eight_bits(weights["arc_heads"], [summed]),
        "arc_dependents": in_eight_bits(weights["arc_dependents"], [summed]),
        "label_hidden": in_eight_bits(weights["label_hidden"], [summed, summed, Inputs(_INDICATORS.shape[1], 1)]),
    }


def _in_stretches(layer: Layer, inputs: Array) -> Iterator[tuple[slice, Array]]:
    for first in range(0, len(inputs), _WORDS_AT_ONCE):
        stretch = slice(first, first + _WORDS_AT_ONCE)
        yield stretch, layer.linear(inputs[stretch])


class Forward:
    def __init__(self, weights: Weights) -> None:
        self._in_bytes, self._indicators = weights.get("eight_bits"), ACTIVATION_UNIT * _INDICATORS
        if self._in_bytes:
            weights = _with_eight_bits(weights)
            self._indicators = (BYTE_ZERO + BYTE_REACH * _INDICATORS).astype(np.uint8)
        self._features, self._root = weights["traits"], weights["root"]
        self._recurrent = [(Layer(rightward), Layer(leftward)) for rightward, leftward in weights["recurrent"]]
        self._analysis_hidden, self._analyses = Layer(weights["analysis_hidden"]), Layer(weights["analyses"])
        self._arc_heads, self._arc_dependents = Layer(weights["arc_heads"]), Layer(weights["arc_dependents"])
        self._arc_queries = Layer(weights["arc_queries"])
        self._label_hidden, self._labels = Layer(weights["label_hidden"]), Layer(weights["labels"])

    def read(self, features: Array, lengths: Array) -> HiddenStates:
        """Runs the BiLSTM. `features` is [words, fields], of sentences that have these `lengths`."""
        sizes = lengths.astype(np.int64) + 1
        roots = np.cumsum(sizes) - sizes
        words = np.delete(np.arange(sizes.sum()), roots)
        inputs = np.empty((sizes.sum(), len(self._root)), np.int16)
        inputs[roots], inputs[words] = self._root, summed_rows(self._features, features)
        if self._in_bytes:
            inputs = as_bytes(inputs)
        states = bidirectional(*self._recurrent[0], inputs, sizes)
        for layer in self._recurrent[1:]:
            if self._in_bytes:
                average_into(states, bidirectional(*layer, states, sizes))
            else:
                states += bidirectional(*layer, states, sizes)
        return HiddenStates(inputs, states, sizes, words, np.repeat(roots, lengths))

    def score_analyses(self, hidden: HiddenStates) -> Iterator[tuple[slice, Array]]:
        """Stretches of the words, each with its scores: [words, analyses]."""
        parts = [(hidden.inputs, hidden.words), (hidden.states, hidden.words)]
        return _in_stretches(self._analyses, self._analysis_hidden.rectified_side_by_side(len(hidden.words), parts))

    def score_arcs(self, hidden: HiddenStates) -> Array:
        """The scores of all arcs, laid out as `arc_scores` gives them."""
        queries = self._arc_queries.linear(self._arc_dependents.rectified(hidden.states))
        return arc_scores(self._arc_heads.rectified(hidden.states), queries, hidden.sizes)

    def score_labels(self, hidden: HiddenStates, heads: Array) -> Iterator[tuple[slice, Array]]:
        """Stretches of the words, each with its scores: [words, labels]."""
        head_rows = hidden.roots + heads
        distances = np.where(heads == 0, 0, head_rows - hidden.words).clip(-FARTHEST, FARTHEST) + FARTHEST
        parts = [(hidden.states, hidden.words), (hidden.states, head_rows), (self._indicators, distances)]
        return _in_stretches(self._labels, self._label_hidden.rectified_side_by_side(len(heads), parts))
