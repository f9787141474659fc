"""Trains word embeddings on one node, from a bounded sample of a store's sentences."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, repeat

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.base.progress import track
from parser_core.features.resources import Embeddings
from parser_core.text.spelling import fold_word
from treetally_stats.storage.manifest import Settings
from treetally_stats.words import skipgram

_ROWS_PER_STEP = 4096
TOKENS_TO_LEARN_FROM = 80_000_000  # a small corpus is read more often
MAX_EPOCHS = 10
MAX_VOCABULARY = 200_000
MIN_COUNT = 5
RATE = 0.05
SUBSAMPLING = 1e-4
_TOKENS_PER_STEP = 100_000


@dataclass(frozen=True)
class SkipGram:
    text: Array  # word 0 is the sentence boundary, which ends a window, and -1 is skipped
    keep: Array  # by word: the chance that an occurrence is learned from
    noise: Array  # words to draw negative samples from
    words: Array
    contexts: Array  # by position in the window, and word


def _words(table: pa.Table, tagged: bool) -> Iterator[list[str]]:
    for some in table.to_batches(_ROWS_PER_STEP):
        for forms, upos in zip(some["forms"].to_pylist(), some["upos"].to_pylist()):
            words = fold_word(forms).split("\t")
            yield list(map("{}/{}".format, words, upos.split("\t") if upos else repeat("_"))) if tagged else words


def _numbered(sentences: Iterable[list[str]]) -> tuple[list[str], Array, Array]:
    """The vocabulary after the boundary, commonest first; its counts; and the text with -1 for other words."""
    numbers = {"": 0}
    pieces, held = [], [0]
    for words in sentences:
        held += [numbers.setdefault(word, len(numbers)) for word in words]
        held.append(0)
        if len(held) > _TOKENS_PER_STEP:
            pieces.append(np.array(held, np.int32))
            held = []
    text = np.concatenate([*pieces, np.array(held, np.int32)])
    counts = np.bincount(text)
    order = np.append(0, 1 + np.argsort(-counts[1:], kind="stable"))
    order = order[: min(max(int((counts[1:] >= MIN_COUNT).sum()), 100), MAX_VOCABULARY) + 1]
    renumbered = np.full(len(counts), -1, np.int32)
    renumbered[order] = np.arange(len(order))
    names = list(numbers)
    return [names[number] for number in order], counts[order], renumbered[text]


def _common_count(text: Array) -> float:
    """Words commoner than this are often skipped. The floor keeps a small corpus from losing nearly all."""
    return max(SUBSAMPLING * len(text), 200)


def _ordered(counts: Array, text: Array, epochs: int) -> Array:
    random = np.random.default_rng(1)
    words = (random.random((len(counts), skipgram.DIMENSIONS), np.float32) - 0.5) / skipgram.DIMENSIONS
    contexts = np.zeros((2 * skipgram.WINDOW, *words.shape), np.float32)
    keep = np.sqrt(_common_count(text) / counts).astype(np.float32)
    noise = np.searchsorted(np.cumsum(counts**0.75), np.linspace(0, (counts**0.75).sum(), 1 << 20, endpoint=False))
    model = SkipGram(text, keep, noise.astype(np.int32), words, contexts)
    starts = [start for _ in range(epochs) for start in random.permutation(range(0, len(text), _TOKENS_PER_STEP))]
    with track("Training embeddings", epochs * len(text), "tokens") as advance:
        for step, start in enumerate(starts):
            stop, rate = min(start + _TOKENS_PER_STEP, len(text)), RATE * (1 - step / len(starts))
            skipgram.learn(model, start, stop, rate, step)
            advance(stop - start)
    return words[1:]


def _plain(vocabulary: list[str], counts: Array, text: Array, epochs: int) -> Array:
    try:
        from gensim.models import Word2Vec
    except ImportError:
        raise TreetallyError("skip-gram embeddings need gensim; install Treetally's `embeddings` extra") from None
    names, known = np.array(vocabulary, object), text[text >= 0]
    # One worker, because gensim's threads race and would give other vectors each time.
    model = Word2Vec(
        vector_size=skipgram.DIMENSIONS, window=3, sg=1, min_count=1, workers=1, sample=_common_count(text)
    )
    model.build_vocab_from_freq(dict(zip(vocabulary[1:], counts[1:].tolist())))
    with track("Training embeddings", epochs * len(known), "tokens") as advance:

        def sentences() -> Iterator[list[str]]:
            for start, stop in [*pairwise(np.flatnonzero(known == 0).tolist())] * epochs:
                advance(stop - start)
                yield names[known[start + 1 : stop]].tolist()

        class Corpus:  # gensim refuses a bare generator
            __iter__ = staticmethod(sentences)

        model.train(Corpus(), total_words=epochs * int(counts[1:].sum()), epochs=1)
    return model.wv[vocabulary[1:]]


def train(sentences: Iterable[list[str]], method: str, tagged: bool) -> Embeddings:
    vocabulary, counts, text = _numbered(sentences)
    epochs = min(max(TOKENS_TO_LEARN_FROM // len(text), 1), MAX_EPOCHS)
    vectors = _ordered(counts, text, epochs) if method == "ordered" else _plain(vocabulary, counts, text, epochs)
    return Embeddings(vocabulary[1:], vectors, tagged)


def train_on_rows(table: pa.Table, settings: Settings) -> Embeddings:
    return train(_words(table, settings["embed_tags"]), settings["embedding_method"], settings["embed_tags"])
