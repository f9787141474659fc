"""A first look at an encoder: that it opens, and how fast it is on this machine."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from parser_core.neural.encoder.files import find_encoder
from parser_core.neural.pytorch.compute import device_named, on_threads
from parser_core.neural.pytorch.encoder.calibration import calibrate, sample_of
from parser_core.neural.pytorch.encoder.encoder import Encoder, layers_read
from parser_core.neural.pytorch.encoder.pretrained import open_pretrained
from parser_core.options.encoder import EncoderOptions
from parser_core.sentence import Sentence

_CALIBRATING_WORDS, _TIMED_WORDS = 200, 1000


class Trial(NamedTuple):
    checksum: str
    words_per_second: float  # on one core


def try_encoder(options: EncoderOptions, sentences: Sequence[Sentence]) -> Trial:
    device, found = device_named(options.device), find_encoder(options.name)
    with on_threads(1):
        pretrained = open_pretrained(found.folder, found.name, options.layers, whole=options.thorough)
        checksum = pretrained.checksum
        encoder = Encoder(pretrained, layers_read(pretrained.layers), device)
        calibrate(encoder, sentences, options.integers, _CALIBRATING_WORDS)
        started = time.perf_counter()
        words = len(encoder.vectors(sample_of(sentences, _TIMED_WORDS)))
    return Trial(checksum, words / (time.perf_counter() - started))
