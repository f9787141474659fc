"""A first look at the teacher of `run --teacher`: that its encoder opens, and how long it will take."""

from collections.abc import Sequence
from math import ceil

from parser_core.base.progress import log
from parser_core.options.network import usual_epochs
from parser_core.sentence import Sentence
from treetally.loop.settings import RunSettings

_NETWORK_WORDS_PER_SECOND = 4000  # of one core in training, roughly
_READINGS = 2  # of a text by the encoder: as running text, and as words
_ADAPTER_COST = 4  # of a pass that trains adapters, in passes that only read


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 2):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


def try_teacher(settings: RunSettings, treebank: Sequence[Sentence], dev: Sequence[Sentence]) -> str | None:
    """Times the teacher's encoder, logs an estimate, and returns the encoder's checksum. None without a teacher."""
    if settings.teacher is None or (encoder := settings.teacher.encoder) is None:
        return None
    from parser_core.neural.pytorch.encoder.trial import try_encoder

    checksum, speed = try_encoder(encoder, treebank)
    words, dev_words = sum(map(len, treebank)), sum(map(len, dev))
    encoding = (
        (_READINGS * (words + dev_words) + _ADAPTER_COST * encoder.epochs_of_adapters(words) * words)
        / speed
        / settings.threads
    )
    turns, epochs = ceil(encoder.ensemble / settings.threads), settings.teacher.epochs or usual_epochs(words)
    training = encoding + turns * epochs * words / _NETWORK_WORDS_PER_SECOND
    log.info(
        f"The teacher's encoder reads {speed:,.0f} words/s on a core here. Unless that work is kept, training the "
        f"teacher will take about {_duration(training)}, and annotating {settings.teacher_words:,} words about "
        f"{_duration(settings.teacher_words / speed)} of one core, which Spark's cores share. Segmenting "
        "running text takes as long again"
    )
    return checksum
