"""The pass through a segmenter's network, as pytorch/segmenter.py has it in PyTorch."""

from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.neural.dense.layer import ACTIVATION_UNIT, Layer
from parser_core.neural.dense.lookups import summed_rows
from parser_core.neural.dense.quantising import LayerState, RowsState
from parser_core.neural.dense.recurrent import bidirectional
from parser_core.neural.encoder.atom_pieces import BYTES_PER_SPREAD

UNITS_PER_BYTE = ACTIVATION_UNIT // BYTES_PER_SPREAD  # from an encoder's vectors to activations


class SegmenterWeights(TypedDict):
    features: RowsState
    from_vectors: NotRequired[LayerState]  # if it reads an encoder's
    recurrent: list[LayerState]  # rightward, leftward
    hidden: LayerState
    ends: LayerState
    rules: LayerState


class SegmenterForward:
    def __init__(self, weights: SegmenterWeights) -> None:
        self._features = weights["features"]
        self._from_vectors = Layer(weights["from_vectors"]) if "from_vectors" in weights else None
        self._rightward, self._leftward = map(Layer, weights["recurrent"])
        self._hidden, self._ends, self._rules = (
            Layer(weights["hidden"]),
            Layer(weights["ends"]),
            Layer(weights["rules"]),
        )

    def read(self, features: Array, vectors: Array | None, sizes: Array) -> Array:
        """The hidden state of each atom, in stretches of these `sizes`: [atoms, width]."""
        inputs = summed_rows(self._features, features)
        if self._from_vectors is not None and vectors is not None:
            inputs = np.hstack([inputs, self._from_vectors.rectified(vectors * np.int16(UNITS_PER_BYTE))])
        states = bidirectional(self._rightward, self._leftward, inputs, sizes)
        return self._hidden.rectified(np.hstack([inputs, states]))

    def score_ends(self, hidden: Array) -> Array:
        """The log-odds that a token ends after each atom, and that a sentence then ends too: [atoms, 2]."""
        return self._ends.linear(hidden)

    def score_rules(self, hidden: Array) -> Array:
        """The score of each rule of multiword tokens, for a token that starts or ends with the atom: [atoms, rules]."""
        return self._rules.linear(hidden)
