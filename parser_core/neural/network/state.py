"""What a model file holds of the small network."""

from typing import NotRequired, TypedDict

from parser_core.neural.dense.forward import Weights
from parser_core.neural.network.input_features import InputFeaturesState
from parser_core.neural.network.outputs import OutputsState


class NetworkState(TypedDict):
    traits: InputFeaturesState
    outputs: OutputsState
    weights: Weights
    silver_words: int
    dev_las: NotRequired[float]  # its own, in floats
