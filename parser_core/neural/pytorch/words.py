"""The layers that a network can start with. Each gives a vector for every word, and names the scorers' activation."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from parser_core.base.arrays import Array
from parser_core.neural.dense.layer import ACTIVATION_LIMIT
from parser_core.neural.network.config import NetworkConfig
from parser_core.neural.pytorch.dropout import Dropout

_MIX_PACE = 5  # the mix has few weights, which should move faster than the rest


class Inputs(NamedTuple):
    lengths: Tensor  # [sentences]
    features: Tensor  # [words, fields]
    vectors: Tensor | None = None  # [words, layers, width], from an encoder


def summed_features(rows: Tensor, table: Tensor, dropout: Dropout, *, sparse: bool = False) -> Tensor:
    """Sums each word's rows of the table. Dropout takes whole rows."""
    shares = dropout(torch.ones(rows.shape, device=table.device))
    return functional.embedding_bag(rows, table, mode="sum", sparse=sparse, per_sample_weights=shares)


class EncodedWords(nn.Module):
    """Embeds a word as its mix of the encoder's layers, dimension by dimension, and the sum of its features."""

    activation = staticmethod(functional.gelu)

    def __init__(self, config: NetworkConfig) -> None:
        super().__init__()
        self.mix = nn.Parameter(torch.zeros(*config["vector_shape"]))
        self.from_vectors = nn.Linear(config["vector_shape"][1], config["input_width"])
        self.traits = nn.Parameter(0.1 * torch.randn(config["traits"], config["trait_width"]))
        self.from_traits = nn.Linear(config["trait_width"], config["input_width"], bias=False)

    def forward(self, inputs: Inputs, dropout: Dropout) -> Tensor:
        assert inputs.vectors is not None
        mixed = (inputs.vectors * (_MIX_PACE * self.mix).softmax(0)).sum(1)
        features, whole_words = summed_features(inputs.features, self.traits, dropout), (len(mixed), 1)
        projected = dropout(self.from_vectors(dropout(mixed, share=0.6)), whole_words, share=0.3)
        return projected + dropout(self.from_traits(features), whole_words)


class SpelledWords(nn.Module):
    """Embeds a word as the sum of its features and its projected embedding, bounded so as to fit integers."""

    activation = staticmethod(functional.relu6)

    def __init__(self, config: NetworkConfig, embeddings: Array | None) -> None:
        super().__init__()
        self.traits = nn.Parameter(torch.zeros(config["traits"], config["input_width"]))
        self.embeddings = None if embeddings is None else torch.tensor(embeddings)
        if embeddings is not None:
            self.from_embeddings = nn.Linear(embeddings.shape[1], config["input_width"], bias=False)

    def rows(self) -> Tensor:
        """The weight rows of the input features, and then those of the projected embeddings."""
        return (
            self.traits if self.embeddings is None else torch.cat([self.traits, self.from_embeddings(self.embeddings)])
        )

    def forward(self, inputs: Inputs, dropout: Dropout) -> Tensor:
        own = inputs.features if self.embeddings is None else inputs.features[:, :-1]
        words = summed_features(own, self.traits, dropout, sparse=True)
        if self.embeddings is not None:
            embedded = self.embeddings[inputs.features[:, -1] - len(self.traits)]
            words = words + dropout(self.from_embeddings(embedded), (len(words), 1))
        return words.clamp(-ACTIVATION_LIMIT, ACTIVATION_LIMIT)
