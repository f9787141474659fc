"""Counting a tokenizer's errors on held-out text, and choosing a segmenter's shares by them."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from parser_core.formats.paragraphs import Paragraph
from parser_core.sentence import Sentence
from parser_core.text.surface import paragraph_starts, spaced_tokens
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.lessons import Passage, text_of, token_spans
from parser_core.tokenizer.neural.state import Shares

_SHARES = (35, 50, 65, 80, 90)  # in percent


class Errors(NamedTuple):
    """How many were missed, plus how many were made up."""

    words: int
    sentence_ends: int


def paragraphs_in(treebank: Sequence[Sentence]) -> list[Passage]:
    sentences = spaced_tokens(treebank)
    return [sentences[start:stop] for start, stop in pairwise([*paragraph_starts(treebank), len(treebank)])]


class Judge:
    def __init__(self, passages: Sequence[Passage]) -> None:
        texts, spans = list(map(text_of, passages)), token_spans(passages).tolist()
        offsets = accumulate((len(text) + 1 for text in texts), initial=0)
        self._paragraphs = [Paragraph(text, 0, offset) for text, offset in zip(texts, offsets)]
        sentences = list(chain.from_iterable(passages))
        tokens = zip(spans, chain.from_iterable(sentences))
        self._words = Counter((start, end, word.lower()) for (start, end), token in tokens for word in token.words)
        self._ends = {spans[stop - 1][1] for stop in accumulate(map(len, sentences))}
        self.words = self._words.total()

    def errors(self, tokenizer: Tokenizer, threads: int = 1) -> Errors:
        found = list(tokenizer.sentences(self._paragraphs, threads=threads))
        words = Counter((*span, form.lower()) for one in found for span, form in zip(one.spans, one.forms))
        wrong_words = (words - self._words).total() + (self._words - words).total()
        return Errors(wrong_words, len(self._ends ^ {one.spans[-1][1] for one in found}))


def _best_share(errors_with: Callable[[int], int]) -> int:
    """Each share is judged with its neighbours, since a few errors either way are chance. 0 unless it gains."""
    errors = list(map(errors_with, _SHARES))
    best = int(np.convolve(np.pad(errors, 1, "edge"), [1, 2, 1], "valid").argmin())
    return _SHARES[best] if errors[best] < errors_with(0) else 0


def best_shares(errors_with: Callable[[Shares], Errors]) -> Shares:
    """Chooses the shares one after another."""
    shares = Shares(tokens=0, multiwords=0, sentences=0)
    shares["tokens"] = _best_share(lambda share: errors_with({**shares, "tokens": share}).words)
    shares["multiwords"] = _best_share(lambda share: errors_with({**shares, "multiwords": share}).words)
    shares["sentences"] = _best_share(lambda share: errors_with({**shares, "sentences": share}).sentence_ends)
    return shares
