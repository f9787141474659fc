"""Predicting with several networks, whose log-probabilities are averaged."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from parser_core.base.arrays import Array
from parser_core.base.batching import by_length, starts_of, words_of
from parser_core.neural.network.decoding import Decoding, best_heads
from parser_core.neural.network.outputs import (
    LAST_RESORT,
    NO_LIMITS,
    ArcScores,
    OutputsState,
    Prediction,
    WordLimits,
    label_costs,
    margins_of,
)
from parser_core.neural.pytorch.compute import as_array, as_tensor
from parser_core.neural.pytorch.network import HiddenStates, Network
from parser_core.neural.pytorch.words import Inputs
from parser_core.treebank.given import OPEN, agreeing_heads
from parser_core.treebank.validity.constraints import Constraints

VectorsOf = Callable[[Array, Array], Tensor]  # given the numbers of some sentences, and those of their words
_BATCH_WORDS = 1000
_STRETCH = 2


def _averaged(scores: Iterable[Tensor]) -> Array:
    return as_array(torch.stack([some.log_softmax(-1) for some in scores]).mean(0))


class Ensemble:
    def __init__(
        self,
        networks: Sequence[Network],
        outputs: OutputsState,
        decoding: Decoding,
        constraints: Constraints | None = None,
    ) -> None:
        self.networks, self._outputs, self._decoding, self._constraints = networks, outputs, decoding, constraints
        self.device = networks[0].root.device

    def _best_analyses(self, hidden_states: Sequence[tuple[Network, HiddenStates]], limits: WordLimits) -> Array:
        tags, allowed_tags, _ = limits
        analyses = _averaged(network.score_analyses(hidden) for network, hidden in hidden_states)
        if tags is not None:
            analyses -= LAST_RESORT * (self._outputs["tags"] != tags[:, None])
        if allowed_tags is not None:
            analyses -= LAST_RESORT * ~allowed_tags[:, self._outputs["tags"]]
        return analyses.argmax(1)

    def _choose(self, inputs: Inputs, limits: WordLimits) -> Prediction:
        tags, _, given = limits
        hidden_states = [(network, network.read(inputs)) for network in self.networks]
        best = self._best_analyses(hidden_states, limits)
        arcs = _averaged(network.score_arcs(hidden) for network, hidden in hidden_states)
        lengths = as_array(inputs.lengths)
        if given is not None:
            arcs = np.where((given[:, None] == OPEN) | (given[:, None] == np.arange(arcs.shape[1])), arcs, -LAST_RESORT)
        by_sentence = np.split(arcs, starts_of(lengths)[1:])
        heads = np.concatenate([best_heads(own[:, : len(own) + 1], self._decoding) for own in by_sentence])
        if self._constraints is not None:
            own_tags = self._outputs["tags"][best] if tags is None else tags
            heads = self._constraints.heads(lengths.astype(np.int32), heads, own_tags)
        if given is not None:
            heads = agreeing_heads(lengths, heads, given, self._decoding["single_root"])
        chosen = as_tensor(heads.astype(np.int64), self.device)
        labels = _averaged(network.score_labels(hidden, chosen) for network, hidden in hidden_states)
        return Prediction(best, heads, margins_of(arcs, heads), label_costs(labels, heads, self._outputs))

    def _batches(
        self, lengths: Array, features: Array, vectors_of: VectorsOf | None
    ) -> Iterator[tuple[Array, Array, Inputs]]:
        """Yields the numbers of some sentences of similar length, those of their words, and the networks' input."""
        starts = starts_of(lengths)
        for sentences in by_length(lengths, _BATCH_WORDS, _STRETCH):
            words = words_of(sentences, lengths, starts)
            given = (as_tensor(some, self.device) for some in (lengths[sentences], features[words]))
            yield sentences, words, Inputs(*given, vectors_of(sentences, words) if vectors_of else None)  # type: ignore[call-arg]

    def score_arcs(self, lengths: Array, features: Array, vectors_of: VectorsOf, limits: WordLimits) -> ArcScores:
        """Predicts analyses, and leaves the choice of heads to another decoder."""
        analyses, matrices = np.zeros(len(features), np.int32), {}
        with torch.inference_mode():
            for sentences, words, inputs in self._batches(lengths, features, vectors_of):
                hidden_states = [(network, network.read(inputs)) for network in self.networks]
                analyses[words] = self._best_analyses(hidden_states, limits.of(words))
                arcs = _averaged(network.score_arcs(hidden) for network, hidden in hidden_states)
                for number, own in zip(sentences.tolist(), np.split(arcs, starts_of(lengths[sentences])[1:])):
                    matrices[number] = own[:, : len(own) + 1]
        return ArcScores(analyses, [matrices[number] for number in range(len(lengths))])

    def predict(
        self, lengths: Array, features: Array, vectors_of: VectorsOf | None, limits: WordLimits = NO_LIMITS
    ) -> Prediction:
        """Predicts analyses, heads and label costs."""
        count = len(features)
        costs = np.zeros((count, len(self._outputs["labels"])), np.float32)
        found = Prediction(np.zeros(count, np.int32), np.zeros(count, np.int32), np.zeros(count, np.float32), costs)
        with torch.inference_mode():
            for _, words, inputs in self._batches(lengths, features, vectors_of):
                for whole, own in zip(found, self._choose(inputs, limits.of(words))):
                    whole[words] = own
        return found
