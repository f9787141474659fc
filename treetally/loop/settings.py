"""From the keywords of `run` to typed options."""

from dataclasses import dataclass, replace
from typing import Any

from parser_core.base.option import (
    NOT_NEGATIVE,
    POSITIVE,
    Checked,
    Keywords,
    Limits,
    Topic,
    check_known,
    declared,
    from_keywords,
    option,
    refuse_without,
)
from parser_core.base.threads import available_cores
from parser_core.methods import DEFAULT_FEATURES, METHODS, usable_by
from parser_core.model.kinds import kind_asked_for
from parser_core.options.encoder import EncoderOptions
from parser_core.options.training import TrainOptions
from treetally.training.settings import (
    LINEAR_OPTIONS,
    NETWORK_OPTIONS,
    TrainerOptions,
    encoder_options,
    network_options,
)
from treetally.training.silver import check_silver_options
from treetally.training.word_files import WordFiles
from treetally_jobs.settings import CountOptions, SparkOptions

_SILVER_WORDS = 3_000_000


@dataclass(frozen=True, kw_only=True)
class SilverOptions(Checked):
    silver_words: int | None = option(
        None,
        f"How much of the corpus the linear model parses for it. Default: {_SILVER_WORDS:,}.",
        Topic.NETWORK,
        limits=NOT_NEGATIVE,
    )


@dataclass(frozen=True, kw_only=True)
class TeacherOptions(Checked):
    teacher: str | None = option(
        None, "Also learn from a teacher, built on this encoder: an id on Hugging Face, or a folder.", Topic.ENCODER
    )
    teacher_words: int = option(
        1_000_000,
        "How much of the corpus the teacher annotates. Default: {default:,}.",
        Topic.ENCODER,
        limits=Limits(lambda words: words > 0, POSITIVE.complaint),
    )
    teacher_epochs: int | None = option(
        None, "The teacher's passes over the treebank. Default: by its size.", Topic.ENCODER, limits=POSITIVE
    )


# A run always replaces the model of its own store, so it offers no flag for that.
STUDY_OPTIONS = (*LINEAR_OPTIONS, *(one for one in declared(CountOptions, SparkOptions) if one.name != "replace_model"))
RUN_OPTIONS = (*STUDY_OPTIONS, *NETWORK_OPTIONS, *declared(SilverOptions, TeacherOptions, EncoderOptions))


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    linear: TrainOptions  # of the final model, less any network
    final: TrainOptions
    teacher: TrainOptions | None
    teacher_words: int  # that the teacher annotates
    silver_words: int  # that the linear model parses for the network
    counting: CountOptions
    word_files: WordFiles
    threads: int


def _built_on(linear: TrainOptions, flag: str | None = None, **parts: Any) -> TrainOptions:
    """Options for another kind of model, with those of the linear model that hold for it too."""
    kind = kind_asked_for(replace(linear, **parts))
    options = replace(kind.usable(linear), **parts)
    kind.check(options)
    check_silver_options(linear if flag else options, flag or kind.flag)
    return options


def run_settings(keywords: Keywords) -> RunSettings:
    check_known(keywords, [*RUN_OPTIONS, *declared(CountOptions)])
    word_files = from_keywords(WordFiles, keywords, encoding=keywords.get("encoding"))
    teacher, silver = from_keywords(TeacherOptions, keywords), from_keywords(SilverOptions, keywords)
    encoder = encoder_options(teacher.teacher, "--teacher", keywords)
    if encoder is None:
        refuse_without("--teacher", declared(TeacherOptions), keywords)
    network = network_options(keywords, declared(SilverOptions))
    counting, linear = from_keywords(CountOptions, keywords), from_keywords(TrainOptions, keywords, features=())
    if counting.features is None:
        counting = replace(counting, features=usable_by(linear.parser, DEFAULT_FEATURES) + word_files.features)
    # Some statistics are for people to read, and no parser takes them.
    linear = replace(linear, features=[name for name in counting.features or () if METHODS[name].parsers])
    usual_silver_words = 0 if encoder else _SILVER_WORDS
    return RunSettings(
        linear=linear,
        final=_built_on(linear, network=network) if network else linear,
        teacher=_built_on(linear, "--teacher", encoder=encoder, epochs=teacher.teacher_epochs) if encoder else None,
        teacher_words=teacher.teacher_words,
        silver_words=usual_silver_words if silver.silver_words is None else silver.silver_words,
        counting=counting,
        word_files=word_files,
        threads=TrainerOptions(threads=keywords.get("threads") or None).threads or available_cores(),
    )
