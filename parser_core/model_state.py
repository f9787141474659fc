"""What a model file holds, in the current format."""

from typing import NotRequired, TypedDict

from parser_core.features.lexicon import LexiconState
from parser_core.model_file import State
from parser_core.sources.spec import StoredTable
from parser_core.stages.graph.parser import GraphState
from parser_core.stages.tagging.tagset import TagSetState
from parser_core.stages.validity.obedience import Obedience
from parser_core.tokenizer.tokenizer import TokenizerState


class About(TypedDict):
    parser: str
    features: list[str]
    sentences: int  # of the treebank
    words: int
    silver_words: NotRequired[int]
    statistics: str | None  # the store's digest, if the model has tables
    options: dict[str, object]


class ModelState(TypedDict):
    about: About
    lexicon: LexiconState
    tagset: TagSetState
    obedience: Obedience
    tokenizer: TokenizerState
    stages: dict[str, State]  # by name; each stage declares the type of its own
    tables: dict[str, StoredTable]
    crf: NotRequired[GraphState]  # a second parser, which only counts generative statistics
