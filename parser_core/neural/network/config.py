"""The sizes of a network, and what it is given."""

from typing import NamedTuple, TypedDict

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of, words_of


class NetworkConfig(TypedDict):
    traits: int  # rows of weights
    trait_width: int
    vector_shape: list[int]  # of a word's vectors from an encoder: layers and width. Empty without one
    input_width: int
    units: int  # of each direction of each layer
    layers: int
    analysis_width: int
    arc_width: int
    label_width: int


class Examples(NamedTuple):
    """Sentences that have words, with a row for each word in turn."""

    lengths: Array
    features: Array
    answers: Array  # [words, 3]: analysis, head and label

    def take(self, sentences: Array) -> "Examples":
        """The examples of the sentences with these numbers."""
        words = words_of(sentences, self.lengths, starts_of(self.lengths))
        return Examples(self.lengths[sentences], self.features[words], self.answers[words])
