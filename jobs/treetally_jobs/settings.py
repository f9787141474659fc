"""The options of the jobs. The command line reads them as it starts, so this imports neither Spark nor Arrow."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from parser_core.base.errors import TreetallyError
from parser_core.base.option import Limits, Topic, option, positive_up_to, same_option
from parser_core.formats.opening import check_reading
from parser_core.options.parsing import ParseOptions
from parser_core.options.reading import InputOptions, MetadataOptions
from parser_core.options.training import TrainOptions
from parser_core.sentence import MAX_WORDS
from treetally_stats.storage.manifest import THRESHOLDS


def is_submitted() -> bool:
    return "PYSPARK_GATEWAY_PORT" in os.environ  # which spark-submit sets


def _percentages(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise TreetallyError("write --top-percents as in 10,30") from None


@dataclass(frozen=True)
class SparkOptions:
    master: str | None = option(None, "Spark's master URL. Default: spark-submit's, or else local.", Topic.EVERYDAY)


@dataclass(frozen=True, kw_only=True)
class CorpusOptions(InputOptions):
    """What `count` and `annotate` share."""

    skip_invalid: bool = option(False, "Skip and count malformed sentences.", Topic.INPUT)
    max_length: int = option(
        128,
        "Skip longer sentences. Default: 128 in counting, and 2000 in annotating.",
        Topic.CORPUS,
        limits=positive_up_to(MAX_WORDS),
    )
    add: bool = option(False, "Keep files that an earlier run had but this command does not name.", Topic.CORPUS)
    replace_model: bool = option(False, "Start over with this model.", Topic.COMMAND)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_reading(self.reading)


@dataclass(frozen=True, kw_only=True)
class AnnotateOptions(CorpusOptions, MetadataOptions):
    output_format: str = option(
        "conllu",
        "conllu (the default), vertical, or parquet with a row per word.",
        Topic.COMMAND,
        choices=("conllu", "vertical", "parquet"),
        noun="output format",
    )
    max_length: int = same_option(CorpusOptions, "max_length", MAX_WORDS)
    replace: bool = same_option(ParseOptions, "replace", False)
    confidence: bool = same_option(ParseOptions, "confidence", False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.confidence and self.output_format == "vertical":
            raise TreetallyError("vertical has no column for --confidence; choose conllu or parquet")


@dataclass(frozen=True, kw_only=True)
class CountOptions(CorpusOptions):
    """A value of None keeps what the store has, or else takes the default."""

    features: Sequence[str] | None = same_option(TrainOptions, "features", None)
    templates: str | None = same_option(TrainOptions, "templates", None)
    meta_categories: Sequence[str] | None = same_option(TrainOptions, "meta_categories", None)
    sample: float = option(1.0, "Count only this fraction of the sentences.", Topic.CORPUS, limits=positive_up_to(1))
    dedupe: bool | None = option(
        None, "Count a repeated sentence once. The store remembers it.", Topic.CORPUS, flag="--dedupe/--no-dedupe"
    )
    reparse: bool = option(False, "Parse sentences that already have trees.", Topic.CORPUS)
    budget_mb: float | None = option(
        None,
        "Raise minimum counts until the look-up tables fit. Default: 1000.",
        Topic.SIZES,
        limits=positive_up_to(1 << 24),
    )
    scratch_gb: float | None = option(
        None,
        "Count in waves that shuffle at most so much. Default: by the free local disk.",
        Topic.SIZES,
        limits=positive_up_to(1 << 30),
    )
    thresholds: str | None = option(
        None,
        "growing (the default) raises minimum counts with the corpus; papers keeps theirs.",
        Topic.SIZES,
        choices=THRESHOLDS,
        noun="kind of thresholds",
    )
    min_count: int | None = option(
        None, "Drop rarer features. Default: by --thresholds.", Topic.SIZES, limits=positive_up_to(1 << 40)
    )
    top_percents: tuple[float, ...] | None = option(
        None,
        "Where H and M end, as in 10,30. Default: by --thresholds.",
        Topic.SIZES,
        limits=Limits(
            lambda top: len(top) == 2 and 0 < top[0] <= top[1] <= 100, "needs two rising percentages, as in 10,30"
        ),
        from_text=_percentages,
    )
    clusters: int | None = option(
        None, "The number of word clusters, up to 1000. Default: 500.", Topic.SIZES, limits=positive_up_to(1000)
    )
    partitions: int | None = option(
        None, "Key ranges per table. Default: by corpus size.", Topic.SIZES, limits=positive_up_to(1 << 20)
    )
    embedding_method: str | None = option(
        None, "ordered (the default) or skip-gram.", choices=("ordered", "skip-gram"), noun="embedding method"
    )
    embed_tags: bool | None = option(None, "Train embeddings of word/tag pairs.", flag="--embed-tags/--no-embed-tags")
    held_out: Sequence[int] | None = None  # the hashes of the sentences that `run` scores on
