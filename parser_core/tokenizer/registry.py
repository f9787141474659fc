"""Opens the tokenizer that a model file holds. Register a new kind of tokenizer here."""

from collections.abc import Callable, Sequence
from functools import partial

from parser_core.features.lexicon import Lexicon
from parser_core.features.plain import PlainReader
from parser_core.neural.encoder.atom_pieces import EncodedAtoms, Stretch
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.linear import LinearTokenizer, TokenizerState
from parser_core.tokenizer.neural.tokenizer import NeuralTokenizer

LayeredEncoder = Callable[[Sequence[int], Sequence[Stretch]], list[EncodedAtoms]]  # given the layers to read


def open_tokenizer(
    state: TokenizerState, lexicon: Lexicon, reader: PlainReader | None = None, encoder: LayeredEncoder | None = None
) -> Tokenizer:
    if "taught" in state:  # it must split alike in the model that counts the corpus and in the one that has the counts
        lexicon, reader = lexicon.with_vocabulary(state["taught"]["vocabulary"]), None
    if "segmenter" not in state:
        return LinearTokenizer(state, lexicon, reader)
    layers = state["segmenter"]["encoder_layers"]
    return NeuralTokenizer(state, lexicon, partial(encoder, layers) if encoder and layers else None, reader)


def describe_tokenizer(state: TokenizerState) -> dict[str, object]:
    """What `info` says of it."""
    segmenter = state.get("segmenter")
    return {
        "segmenter": segmenter and ("encoder" if segmenter["encoder_layers"] else "small"),
        "segmenter_shares": segmenter["shares"] if segmenter else {},
        "taught_words": state["taught"]["words"] if "taught" in state else 0,
    }
