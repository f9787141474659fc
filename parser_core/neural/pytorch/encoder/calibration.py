"""Setting an encoder up for a treebank, from a sample of its sentences."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import log
from parser_core.neural.pytorch.encoder import quantised
from parser_core.neural.pytorch.encoder.encoder import Encoder
from parser_core.sentence import Sentence, in_batches
from parser_core.text.passage import Passage

_SAMPLE_WORDS, _CHECKED_WORDS = 2000, 300
_MAX_ERROR = 0.25  # of a dimension's spread
_LEAST_SPREAD = 0.01  # of the layer's mean spread


class Calibration(NamedTuple):
    mean: Array
    spread: Array
    integer_inputs: list[Array] | None  # None if the encoder stays in floats
    back_to_floats: Callable[[], None]


def sample_of(sentences: Sequence[Sentence], words: int) -> Passage:
    """A fixed random sample of about so many words. A smaller sample is the start of a larger one."""
    shuffled = (sentences[place] for place in np.random.default_rng(0).permutation(len(sentences)))
    return Passage.of([sentence.forms for sentence in next(in_batches(shuffled, words))])


def calibrate(
    encoder: Encoder, sentences: Sequence[Sentence], integers: bool, words: int = _SAMPLE_WORDS
) -> Calibration:
    """The encoder, which must be in floats, goes over to integers if they are wanted and do its vectors no harm."""
    with quantised.measuring_inputs(encoder.model) as measured:
        exact = encoder.vectors(sample_of(sentences, words))
    mean, spread = exact.mean(0), exact.std(0)
    spread = np.maximum(spread, _LEAST_SPREAD * spread.mean(1, keepdims=True) + 1e-6)
    if not integers:
        return Calibration(mean, spread, None, lambda: None)
    inputs = measured()
    back_to_floats = encoder.use_integers(inputs)
    with suppress(AttributeError):  # of an encoder that reads its layers' weights, which integer layers lack
        rounded = encoder.vectors(sample_of(sentences, min(words, _CHECKED_WORDS)))
        if np.sqrt(np.mean(np.square((rounded - exact[: len(rounded)]) / spread))) <= _MAX_ERROR:
            return Calibration(mean, spread, inputs, back_to_floats)
    log.warning("This encoder does not bear integers, so it stays in floats")
    back_to_floats()
    return Calibration(mean, spread, None, lambda: None)
