"""What a model file holds, in the current format."""

from typing import NotRequired, TypedDict

from parser_core.base.model_file import State
from parser_core.features.lexicon import LexiconState
from parser_core.model.confidence import Calibration
from parser_core.sources.spec import StoredTable
from parser_core.stages.graph.parser import GraphState
from parser_core.tokenizer.linear import TokenizerState
from parser_core.treebank.tagset import TagSetState
from parser_core.treebank.validity.profile import ConstraintProfile


class Origin(TypedDict, total=False):
    """What a treebank's folder says of it."""

    name: str
    licence: str
    contributors: str


class About(TypedDict):
    parser: str
    features: list[str]
    sentences: int  # of the treebank
    words: int
    silver_words: NotRequired[int]
    statistics: str | None  # the store's digest, if the model has tables
    options: dict[str, object]
    release: NotRequired[str]  # of Treetally; this and the following came with format 4
    treebank: NotRequired[Origin]
    text_tokens: NotRequired[int]  # in the store
    dev_scores: NotRequired[dict[str, float]]
    adapted_from: NotRequired[str]  # the digest of the model that it started from
    related_words: NotRequired[int]  # among `words`
    dictionary_rows: NotRequired[int]


class ModelState(TypedDict):
    about: About
    lexicon: LexiconState
    tagset: TagSetState
    obedience: ConstraintProfile
    tokenizer: TokenizerState
    stages: dict[str, State]  # by name; each stage declares the type of its own
    tables: dict[str, StoredTable]
    confidence: NotRequired[Calibration]  # if there was a dev set
    crf: NotRequired[GraphState]  # a second parser, which only counts generative statistics
