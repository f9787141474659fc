"""Predicting with several networks, whose log-probabilities are averaged."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import torch
from torch import Tensor

from parser_core.base.arrays import Array
from parser_core.base.batching import by_length, starts_of, words_of
from parser_core.neural.network.decoding import Decoding, best_heads
from parser_core.neural.network.outputs import LAST_RESORT, NO_LIMITS, OutputsState, Prediction, WordLimits, label_costs
from parser_core.neural.pytorch.compute import as_array, as_tensor
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.words import Inputs
from parser_core.treebank.given import OPEN, agreeing_heads
from parser_core.treebank.validity.constraints import Constraints

VectorsOf = Callable[[Array, Array], Tensor]  # given the numbers of some sentences, and those of their words
_BATCH_WORDS = 1000
_STRETCH = 2


def _averaged(scores: Iterable[Tensor]) -> Array:
    return as_array(torch.stack([some.log_softmax(-1) for some in scores]).mean(0))


def _margins(arcs: Array, heads: Array) -> Array:
    own, rivals = arcs[np.arange(len(heads)), heads], arcs.copy()
    rivals[np.arange(len(heads)), heads] = -np.inf
    return own - rivals.max(1)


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

    def _choose(self, inputs: Inputs, limits: WordLimits) -> Prediction:
        tags, allowed_tags, given = limits
        hidden_states = [(network, network.read(inputs)) for network in self.networks]
        analyses = _averaged(network.score_analyses(hidden) for network, hidden in hidden_states)
        if tags is not None:
            analyses -= LAST_RESORT * (self._outputs["tags"] != tags[:, None])
        if allowed_tags is not None:
            analyses -= LAST_RESORT * ~allowed_tags[:, self._outputs["tags"]]
        arcs = _averaged(network.score_arcs(hidden) for network, hidden in hidden_states)
        lengths = as_array(inputs.lengths)
        if given is not None:
            arcs = np.where((given[:, None] == OPEN) | (given[:, None] == np.arange(arcs.shape[1])), arcs, -LAST_RESORT)
        by_sentence = np.split(arcs, starts_of(lengths)[1:])
        heads = np.concatenate([best_heads(own[:, : len(own) + 1], self._decoding) for own in by_sentence])
        best = analyses.argmax(1)
        if self._constraints is not None:
            own_tags = self._outputs["tags"][best] if tags is None else tags
            heads = self._constraints.heads(lengths.astype(np.int32), heads, own_tags)
        if given is not None:
            heads = agreeing_heads(lengths, heads, given, self._decoding["single_root"])
        chosen = as_tensor(heads.astype(np.int64), self.device)
        labels = _averaged(network.score_labels(hidden, chosen) for network, hidden in hidden_states)
        return Prediction(best, heads, _margins(arcs, heads), label_costs(labels, heads, self._outputs))

    def predict(
        self, lengths: Array, features: Array, vectors_of: VectorsOf | None, limits: WordLimits = NO_LIMITS
    ) -> Prediction:
        """Predicts analyses, heads and label costs."""
        count, starts = len(features), starts_of(lengths)
        costs = np.zeros((count, len(self._outputs["labels"])), np.float32)
        found = Prediction(np.zeros(count, np.int32), np.zeros(count, np.int32), np.zeros(count, np.float32), costs)
        with torch.inference_mode():
            for sentences in by_length(lengths, _BATCH_WORDS, _STRETCH):
                words = words_of(sentences, lengths, starts)
                given = (as_tensor(some, self.device) for some in (lengths[sentences], features[words]))
                inputs = Inputs(*given, vectors_of(sentences, words) if vectors_of else None)  # type: ignore[call-arg]
                for whole, own in zip(found, self._choose(inputs, limits.of(words))):
                    whole[words] = own
        return found
