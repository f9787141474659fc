"""Opens the tokenizer that a model file holds. Register a new kind of tokenizer here."""

from parser_core.features.lexicon import Lexicon
from parser_core.features.plain import PlainReader
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.linear import LinearTokenizer, TokenizerState


def open_tokenizer(state: TokenizerState, lexicon: Lexicon, reader: PlainReader) -> Tokenizer:
    return LinearTokenizer(state, lexicon, reader)
