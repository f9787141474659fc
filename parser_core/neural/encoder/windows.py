"""Sentences as the stretches of word pieces that an encoder reads."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.neural.encoder.word_pieces import WordPieces
from parser_core.text.passage import Passage

NO_WORD = -1
_PIECES_AT_EACH_END = 12  # the middle of a longer word, such as an address, is left out
_REMEMBERED_WORDS = 1 << 16


class Window(NamedTuple):
    pieces: Array  # with the encoder's marks at both ends
    owners: Array  # for each, the word whose vector it goes into; NO_WORD if it is only context here


def spans(length: int, room: int) -> Iterator[tuple[range, range]]:
    """Stretches that overlap by half, each with the part of it that no other one has nearer to its middle."""
    last = max(length - room, 0)
    starts = [*range(0, last, max(room // 2, 1)), last]
    borders = [0, *((one + room + following) // 2 for one, following in zip(starts, starts[1:])), length]
    for start, first, stop in zip(starts, borders, borders[1:]):
        yield range(start, min(start + room, length)), range(first, stop)


class Windows:
    def __init__(self, tokenizer: WordPieces, unknown: int, size: int) -> None:
        """Makes windows of at most `size` pieces."""
        self._tokenizer, self._unknown = tokenizer, unknown
        self._opening, self._closing, self._marks = tokenizer.opening, tokenizer.closing, tokenizer.marks
        self._room = size - len(self._opening) - len(self._closing)
        self.pieces_of = lru_cache(_REMEMBERED_WORDS)(self._pieces_of)

    def _pieces_of(self, form: str) -> list[int]:
        pieces = self._tokenizer.of(" " + form)
        # A bare space before a comma or a Chinese word is not what the encoder met in real text.
        if len(pieces) > 1 and self._tokenizer.is_space(pieces[0]):
            pieces = pieces[1:]
        if len(pieces) > 2 * _PIECES_AT_EACH_END:
            pieces = pieces[:_PIECES_AT_EACH_END] + pieces[-_PIECES_AT_EACH_END:]
        return pieces or [self._unknown]

    def over(self, pieces: Sequence[int], owners: Array) -> Iterator[Window]:
        """The windows over one sequence of pieces. Each piece is owned in exactly one."""
        pieces = [self._unknown if piece in self._marks else piece for piece in pieces]
        for read, owned in spans(len(pieces), self._room):
            marked = np.array([*self._opening, *pieces[read.start : read.stop], *self._closing])
            own, offset = np.full(len(marked), NO_WORD), len(self._opening) - read.start
            own[owned.start + offset : owned.stop + offset] = owners[owned.start : owned.stop]
            yield Window(marked, own)

    def of(self, passage: Passage) -> Iterator[Window]:
        """The windows over each sentence. Words are numbered through the passage."""
        first = 0
        for length in filter(None, passage.lengths.tolist()):
            by_word = list(map(self.pieces_of, passage.forms[first : first + length]))
            words = np.repeat(np.arange(first, first + length), list(map(len, by_word)))
            yield from self.over(list(chain.from_iterable(by_word)), words)
            first += length
