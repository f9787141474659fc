"""The network: a layer for single words, a BiLSTM over the sentence, and three scorers."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from parser_core.base.arrays import Array
from parser_core.neural.network.config import Examples, NetworkConfig
from parser_core.neural.network.outputs import UNKNOWN, OutputsState
from parser_core.neural.pytorch.compute import as_array, as_tensor
from parser_core.neural.pytorch.dropout import NO_DROPOUT, Dropout
from parser_core.neural.pytorch.scorers import AnalysisScorer, ArcScorer, LabelScorer
from parser_core.neural.pytorch.words import EncodedWords, Inputs, SpelledWords

_SMOOTHING = 0.03


class HiddenStates(NamedTuple):
    """What the scorers work from."""

    words: Tensor  # [words, input width], before the BiLSTM
    states: Tensor  # [sentences, places, width]; place 0 is the root's
    present: Tensor  # [sentences, places]: false for padding
    sentence_of: Tensor  # [words]
    place_of: Tensor  # [words], from 1

    @property
    def own_states(self) -> Tensor:
        return self.states[self.sentence_of, self.place_of]


class BiLstm(nn.Module):
    """A bidirectional LSTM layer. It reverses each sentence within its length, so padding needs no slower kernel."""

    def __init__(self, width: int, units: int) -> None:
        super().__init__()
        self.rightward = nn.LSTM(width, units, batch_first=True)
        self.leftward = nn.LSTM(width, units, batch_first=True)

    def forward(self, x: Tensor, reversal: Tensor) -> Tensor:
        def reverse(some: Tensor) -> Tensor:
            return some.flatten(0, 1).index_select(0, reversal).view(some.shape)

        return torch.cat([self.rightward(x)[0], reverse(self.leftward(reverse(x))[0])], -1)


class Network(nn.Module):
    def __init__(self, config: NetworkConfig, outputs: OutputsState, words: EncodedWords | SpelledWords) -> None:
        super().__init__()
        inner, width = config["input_width"], 2 * config["units"]
        self.words, activation = words, words.activation
        self.root = nn.Parameter(torch.randn(inner))
        self.layers = nn.ModuleList(BiLstm(width if n else inner, config["units"]) for n in range(config["layers"]))
        self.analyses = AnalysisScorer(inner + width, config["analysis_width"], outputs, activation)
        self.arcs = ArcScorer(width, config["arc_width"], activation)
        self.labels = LabelScorer(width, config["label_width"], len(outputs["labels"]), activation)

    def read(self, inputs: Inputs, dropout: Dropout = NO_DROPOUT) -> HiddenStates:
        words, lengths = self.words(inputs, dropout), inputs.lengths[:, None]
        places = torch.arange(int(lengths.max()) + 1, device=words.device)
        present = places <= lengths
        sentence_of, place_of = (present & (places > 0)).nonzero(as_tuple=True)
        states = self.root.repeat(*present.shape, 1).index_put_((sentence_of, place_of), words)
        first_rows = len(places) * torch.arange(len(lengths), device=words.device)[:, None]
        reversal = (torch.where(present, lengths - places, places) + first_rows).flatten()
        for number, layer in enumerate(self.layers):
            found = layer(dropout(states, (len(states), 1, states.shape[-1])), reversal)
            states = states + found if number else found
        states = dropout(states, (len(states), 1, states.shape[-1]))
        return HiddenStates(words, states, present, sentence_of, place_of)

    def score_analyses(self, hidden: HiddenStates, dropout: Dropout = NO_DROPOUT) -> Tensor:
        """The score of every analysis of each word: [words, analyses]."""
        return self.analyses(torch.cat([dropout(hidden.words), hidden.own_states], -1), dropout)

    def score_arcs(self, hidden: HiddenStates, dropout: Dropout = NO_DROPOUT) -> Tensor:
        """The score of every head of each word: [words, places]."""
        return self.arcs(hidden.states, hidden.present, dropout)[hidden.sentence_of, hidden.place_of - 1]

    def score_labels(self, hidden: HiddenStates, heads: Tensor, dropout: Dropout = NO_DROPOUT) -> Tensor:
        """The score of every label of each word's arc from its head: [words, labels]."""
        ends = torch.cat([hidden.own_states, hidden.states[hidden.sentence_of, heads]], -1)
        return self.labels(ends, heads, hidden.place_of, dropout)

    def loss(self, examples: Examples, dropout: Dropout, vectors: Tensor | None = None) -> Tensor:
        """The cross-entropy of analyses, heads and labels, summed over the words. `vectors` come from an encoder."""
        lengths, features, answers = (as_tensor(array, self.root.device) for array in examples)
        inputs = Inputs(lengths, features, vectors)
        hidden, (analyses, heads, labels) = self.read(inputs, dropout), answers.unbind(1)
        classes = (
            (self.score_analyses(hidden, dropout), analyses),
            (self.score_labels(hidden, heads, dropout), labels),
        )
        total = functional.cross_entropy(self.score_arcs(hidden, dropout), heads, reduction="sum")
        for scores, right in classes:
            total = total + functional.cross_entropy(
                scores, right, ignore_index=UNKNOWN, reduction="sum", label_smoothing=_SMOOTHING
            )
        return total

    def stored(self) -> dict[str, Array]:
        return {name: as_array(weight).astype(np.float16) for name, weight in self.state_dict().items()}

    def restore(self, stored: dict[str, Array]) -> None:
        self.load_state_dict({name: torch.tensor(weight) for name, weight in stored.items()})

    def grown_from(self, stored: dict[str, Array], old_features: int) -> dict[str, Array]:
        """The weights of a network with fewer features and outputs, in this one's shapes.

        A new feature starts as the unknown one did, in a row after the `old_features`. New outputs start at zero.
        """
        table = stored["words.traits"]
        added = np.repeat(table[:1], len(self.words.traits) - len(table), axis=0)
        stored = {**stored, "words.traits": np.concatenate([table[:old_features], added, table[old_features:]])}
        return {
            name: np.pad(stored[name], [(0, new - old) for new, old in zip(weight.shape, stored[name].shape)])
            for name, weight in self.state_dict().items()
        }
