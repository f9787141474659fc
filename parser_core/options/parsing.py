"""The options of parsing."""

from dataclasses import dataclass

from parser_core.base.option import Topic, option


@dataclass(frozen=True, kw_only=True)
class ParseOptions:
    keep_tags: bool = option(False, "Use the input's tags.", Topic.PARSING)
    replace: bool = option(False, "Predict lemmas and features that the input has.", Topic.PARSING)
    exact: bool = option(False, "Do not prune sentences of up to 128 words.", Topic.PARSING)
    confidence: bool = option(False, "Add HeadConfidence to MISC: the chance that the head is right.", Topic.PARSING)
