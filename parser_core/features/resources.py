"""What training takes from unlabeled text."""

from dataclasses import dataclass, field

from parser_core.base.arrays import Array
from parser_core.features.layouts import Counted
from parser_core.features.vocabulary import WordCounts
from parser_core.kernels.table import Table


@dataclass
class Embeddings:
    words: list[str]
    vectors: Array
    tagged: bool = False  # the words are written word/UPOS


@dataclass
class CorpusResources:
    tables: dict[str, Table] = field(default_factory=dict)
    layouts: dict[str, list[Counted]] = field(default_factory=dict)
    clusters: dict[str, str] | None = None  # word to bit string, commonest first
    embeddings: Embeddings | None = None
    vocabulary: WordCounts | None = None
    tag_classes: list[str] = field(default_factory=list)  # of the model that the tables were counted with
    digest: str | None = None
    tokens: int = 0  # of the text
