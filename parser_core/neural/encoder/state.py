"""What a model file holds of an encoder model. The pretrained weights are not in it."""

from typing import NotRequired, TypedDict

from parser_core.base.arrays import Array
from parser_core.base.model_file import State
from parser_core.neural.network.config import NetworkConfig
from parser_core.neural.network.decoding import Decoding
from parser_core.neural.network.input_features import InputFeaturesState
from parser_core.neural.network.outputs import OutputsState


class Identity(TypedDict):
    name: str  # an id on Hugging Face, or a folder's absolute path
    revision: str | None  # the commit there
    checksum: str  # of its vocabulary and the weights in use
    layers: int  # in use
    probe: NotRequired[list[list[int]]]  # the pieces of some awkward words; since format 5


class VectorsState(TypedDict):
    """How the encoder is made to give the vectors that the networks know."""

    layers_read: list[int]
    mean: Array  # [layers read, width]
    spread: Array
    adapters: NotRequired[list[list[Array]]]  # for each linear layer
    integer_inputs: NotRequired[list[Array]]  # for each linear layer; without them it stays in floats


class EncoderState(TypedDict):
    identity: Identity
    vectors: VectorsState
    traits: InputFeaturesState
    outputs: OutputsState
    decoding: Decoding
    design: NetworkConfig
    networks: list[dict[str, Array]]
    has_feats: bool
    epochs: int
    second_order: NotRequired[State]  # a graph parser that chooses the trees; since format 6
    dev_uas: NotRequired[float]
    dev_las: NotRequired[float]
