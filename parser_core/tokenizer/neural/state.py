"""What a model file holds of a segmenter."""

from typing import TypedDict

from parser_core.base.arrays import IndexState
from parser_core.neural.segmenter.forward import SegmenterWeights


class Shares(TypedDict):
    """The segmenter's share in each kind of decision, in percent. The linear classifiers have the rest."""

    tokens: int
    multiwords: int
    sentences: int


class SegmenterState(TypedDict):
    features: IndexState  # from their keys to their rows of weights
    encoder_layers: list[int]  # whose vectors it reads; none if it needs no encoder
    weights: SegmenterWeights
    shares: Shares
