"""Predicting with several networks, whose log-probabilities are averaged."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import torch
from torch import Tensor

from parser_core.arrays import Array
from parser_core.neural.compute import as_array, as_tensor
from parser_core.neural.network import Network
from parser_core.neural.words import Inputs
from parser_core.stages.network.batching import by_length, starts_of, words_of
from parser_core.stages.network.decoding import Decoding, best_heads
from parser_core.stages.network.outputs import LAST_RESORT, OutputsState

VectorsOf = Callable[[Array, Array], Tensor]  # given the numbers of some sentences, and those of their words
_BATCH_WORDS = 1000
_STRETCH = 2


def _averaged(scores: Iterable[Tensor]) -> Array:
    return as_array(torch.stack([some.log_softmax(-1) for some in scores]).mean(0))


class Ensemble:
    def __init__(self, networks: Sequence[Network], outputs: OutputsState, decoding: Decoding) -> None:
        self.networks, self._outputs, self._decoding = networks, outputs, decoding
        self.device = networks[0].root.device

    def _choose(self, inputs: Inputs, tags: Array | None) -> Array:
        readings = [(network, network.read(inputs)) for network in self.networks]
        analyses = _averaged(network.score_analyses(reading) for network, reading in readings)
        if tags is not None:
            analyses -= LAST_RESORT * (self._outputs["tags"] != tags[:, None])
        arcs, lengths = (
            _averaged(network.score_arcs(reading) for network, reading in readings),
            as_array(inputs.lengths),
        )
        by_sentence = np.split(arcs, starts_of(lengths)[1:])
        heads = np.concatenate([best_heads(own[:, : len(own) + 1], self._decoding) for own in by_sentence])
        chosen = as_tensor(heads, self.device)
        labels = _averaged(network.score_labels(reading, chosen) for network, reading in readings)
        labels -= LAST_RESORT * ~self._outputs["label_places"][np.sign(heads)]
        return np.column_stack([analyses.argmax(1), heads, labels.argmax(1)])

    def predict(self, lengths: Array, traits: Array, vectors_of: VectorsOf | None, tags: Array | None = None) -> Array:
        """[words, 3]: each word's analysis, head and label. With `tags`, the analysis is one of the word's tag."""
        found, starts = np.zeros((len(traits), 3), np.int32), starts_of(lengths)
        with torch.inference_mode():
            for sentences in by_length(lengths, _BATCH_WORDS, _STRETCH):
                words = words_of(sentences, lengths, starts)
                given = (as_tensor(some, self.device) for some in (lengths[sentences], traits[words]))
                inputs = Inputs(*given, vectors_of(sentences, words) if vectors_of else None)  # type: ignore[call-arg]
                found[words] = self._choose(inputs, None if tags is None else tags[words])
        return found
