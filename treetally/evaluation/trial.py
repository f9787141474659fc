"""Parsing a treebank in order to score the result."""

from collections.abc import Sequence
from dataclasses import replace

from parser_core.sentence import Sentence
from treetally.model import Model

GIVEN_WITH_TAGS = ("upos", "xpos", "feats", "mlas")  # the scores that mean nothing when the tags are kept


def parse_blind(
    model: Model, gold: Sequence[Sentence], *, keep_tags: bool = False, confidence: bool = False, threads: int = 1
) -> list[Sentence]:
    """The model sees the words alone, or with their tags and features, so no other answer can pass through."""
    bare = [replace(sentence, lemmas=[], heads=[], deprels=[]) for sentence in gold]
    if not keep_tags:
        bare = [replace(sentence, upos=[], xpos=[], feats=[]) for sentence in bare]
    return model.parse(bare, keep_tags=keep_tags, confidence=confidence, threads=threads)
