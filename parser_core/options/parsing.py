"""The options of parsing."""

from dataclasses import dataclass

from parser_core.base.errors import TreetallyError
from parser_core.base.option import Topic, option


@dataclass(frozen=True, kw_only=True)
class ParseOptions:
    keep_tags: bool = option(False, "Use the input's tags.", Topic.PARSING)
    keep_annotation: bool = option(
        False, "Keep every tag, feature, lemma, head and label that the input has, and predict the rest.", Topic.PARSING
    )
    replace: bool = option(False, "Predict lemmas and features that the input has.", Topic.PARSING)
    exact: bool = option(False, "Do not prune sentences of up to 128 words.", Topic.PARSING)
    confidence: bool = option(False, "Add HeadConfidence to MISC: the chance that the head is right.", Topic.PARSING)

    def __post_init__(self) -> None:
        if self.keep_annotation and self.replace:
            raise TreetallyError("--keep-annotation does not go with --replace; leave out one of them")
