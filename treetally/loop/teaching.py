"""What `run --teacher` and `run --neural` are to do, how long a teacher will take, and how it compares."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.options.encoder import EncoderOptions
from parser_core.options.network import NetworkOptions, usual_epochs
from parser_core.options.training import ENCODER_FEATURES, TrainOptions
from parser_core.sentence import Sentence
from treetally.model import Model
from treetally.training.command import TrainerCache, take_encoder_options, take_network_options
from treetally.training.silver import check_silver_options

TEACHER_WORDS = 1_000_000
SILVER_WORDS = 3_000_000  # that the linear model parses for the small network
_NETWORK_WORDS_PER_SECOND = 4000  # of one core in training, roughly
_ADAPTER_COST = 4  # of a pass that trains adapters, in passes that only read
_TIMED_SENTENCES = 200


@dataclass(frozen=True)
class TeacherSettings:
    encoder: EncoderOptions
    words: int
    epochs: int | None


@dataclass(frozen=True)
class DistillationPlan:
    options: TrainOptions  # of the teacher
    words: int
    encoder_checksum: str


@dataclass(frozen=True)
class NetworkPlan:
    options: NetworkOptions
    silver_words: int  # that the linear model parses

    def added_to(self, linear: TrainOptions) -> TrainOptions:
        if not self.options.alone:
            return replace(linear, network=self.options)
        return TrainOptions(network=self.options, **_without_linear_stages(linear))


def _without_linear_stages(options: TrainOptions) -> dict[str, Any]:
    """The settings that still hold then."""
    features = [name for name in options.features if name in ENCODER_FEATURES]
    return {"features": features, "seed": options.seed, "non_projective": options.non_projective}


def take_network_plan(settings: dict[str, Any], has_teacher: bool) -> NetworkPlan | None:
    """Removes its options from `settings`."""
    words, options = settings.pop("silver_words", None), take_network_options(settings)
    if words is not None and options is None:
        raise TreetallyError("--silver-words needs --neural; add that, or leave it out")
    if words is not None and words < 0:
        raise TreetallyError(f"--silver-words is {words}; give 0 or more")
    usual = 0 if has_teacher else SILVER_WORDS
    return NetworkPlan(options, usual if words is None else words) if options else None


def take_teacher_settings(settings: dict[str, Any]) -> TeacherSettings | None:
    """Removes them from `settings`."""
    words, epochs = settings.pop("teacher_words", None), settings.pop("teacher_epochs", None)
    encoder = take_encoder_options(settings, "teacher")
    for flag, value in {"--teacher-words": words, "--teacher-epochs": epochs}.items():
        if value is not None and encoder is None:
            raise TreetallyError(f"{flag} needs --teacher; add that, or leave it out")
        if value is not None and value < 1:
            raise TreetallyError(f"{flag} is {value}; give a positive number")
    return TeacherSettings(encoder, words or TEACHER_WORDS, epochs) if encoder else None


def plan_teaching(settings: TeacherSettings, pupil: TrainOptions, trainers: TrainerCache) -> DistillationPlan:
    """Opens the encoder, so that a fault in it shows before the long work, and says how long that will take."""
    from parser_core.neural.pytorch.encoder.trial import try_encoder

    check_silver_options(pupil, "--teacher")
    options = TrainOptions(epochs=settings.epochs, encoder=settings.encoder, **_without_linear_stages(pupil))
    checksum, speed = try_encoder(settings.encoder, trainers.treebank)
    log.info(
        f"The teacher's encoder reads {speed:,.0f} words/s on a core here. Unless that work is kept, training the "
        f"teacher will take about {_duration(_training_seconds(settings, trainers, speed))}, and annotating "
        f"{settings.words:,} words about {_duration(settings.words / speed)} of one core, which Spark's cores share"
    )
    return DistillationPlan(options, settings.words, checksum)


def _training_seconds(settings: TeacherSettings, trainers: TrainerCache, speed: float) -> float:
    encoder, threads = settings.encoder, trainers.threads or 1
    train, dev = (sum(map(len, some)) for some in (trainers.treebank, trainers.dev))
    reading = (train + dev + _ADAPTER_COST * encoder.adapter_epochs * train) / speed / threads
    turns, epochs = ceil(encoder.ensemble / threads), settings.epochs or usual_epochs(train)
    return reading + turns * epochs * train / _NETWORK_WORDS_PER_SECOND


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 2):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


def speed_of(model: Model, sentences: Sequence[Sentence]) -> float:
    """Words a second on one core, with every column. A model that has parsed before is not timed as it opens."""
    tokens = [sentence.forms for sentence in sentences[:: ceil(len(sentences) / _TIMED_SENTENCES)]]
    started = time.perf_counter()
    model.parse(tokens)
    return sum(map(len, tokens)) / (time.perf_counter() - started)
