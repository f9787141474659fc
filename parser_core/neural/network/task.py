"""What a network is trained on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from parser_core.features.lexicon import Lexicon
from parser_core.features.resources import Embeddings
from parser_core.learning.schedule import Schedule
from parser_core.neural.network.decoding import Decoding
from parser_core.treebank.silver import Silver
from parser_core.treebank.tagset import TagSet
from parser_core.treebank.trees import Trees


@dataclass(frozen=True, kw_only=True)
class NetworkTask:
    train: Trees
    dev: Trees | None
    lexicon: Lexicon
    tagset: TagSet
    schedule: Schedule
    decoding: Decoding
    embeddings: Embeddings | None
    silver: Sequence[Silver]  # learned from in turn, before the treebank
    checkpoint: Path | None  # the file from which training resumes
