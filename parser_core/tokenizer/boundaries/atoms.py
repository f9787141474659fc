"""Paragraphs as a batch of atoms, with what is known about their boundaries before any is decided."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.kernels.index import Index, index_state
from parser_core.text.spelling import INVISIBLE, Spelling, has_invisible, visible
from parser_core.text.substrings import substrings
from parser_core.tokenizer.boundaries.atom_pass import IN_CLUSTER, SEPARATES, UNSEEN, find_atoms
from parser_core.tokenizer.boundaries.boundary_pass import CLOSES, MUST_END, MUST_JOIN, OPENS, QUOTE, SPACED

_CLUSTER_WINDOW = 200  # characters
_ZERO_WIDTH_SPACE = "\u200b"
_CURLY_QUOTES = {"’": "'", "‘": "'", "“": '"', "”": '"'}  # straightened even for a model with literal spelling
_PUNCTUATION = {"(": OPENS, "[": OPENS, "（": OPENS, ")": CLOSES, "]": CLOSES, "）": CLOSES, '"': QUOTE}
_PUNCTUATION_CUES = Index(index_state(hash_strings(list(_PUNCTUATION)), list(_PUNCTUATION.values())))
# Latin, Greek, Cyrillic, common punctuation and Chinese characters never join a neighbour in a grapheme cluster.
_MAY_JOIN = re.compile("[^\x00-\u02ff\u0370-\u0482\u2010-\u2027\u3000-\u3029\u4e00-\u9fff\uff01-\uff5e]")


@cache
def _clusters() -> tuple[Any, Any]:
    """Patterns for a stretch that may hold a grapheme cluster of several characters, and for one cluster."""
    import regex  # slow to import, and most texts do without it

    joining = "".join(f"\\p{{GCB={kind}}}" for kind in ("Extend", "ZWJ", "SpacingMark", "RI", "Prepend", "L", "V", "T"))
    return regex.compile(f"(?:[{joining}]+[^\\s{joining}]?)+"), regex.compile(r"\X")


def _cluster_spans(text: str, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """The pattern looks back over all earlier flags, so it is given a little at a time. Spans may overlap."""
    while start < stop:
        end = min(start + _CLUSTER_WINDOW, stop)
        spans = [(start + one.start(), start + one.end()) for one in _clusters()[1].finditer(text[start:end])]
        yield from spans
        start = stop if end == stop else spans[-1][0] if len(spans) > 1 else end - 1


def _marks(text: str) -> Array:
    marks = np.zeros(len(text), np.uint8)
    if _MAY_JOIN.search(text):
        for stretch in _clusters()[0].finditer(text):
            first, stop = stretch.span()
            if first and not text[first - 1].isspace():
                first -= 1  # the base of the first mark; a pattern that began with it would be many times slower
            for start, end in _cluster_spans(text, first, stop):
                marks[start + 1 : end] = IN_CLUSTER
    for match in INVISIBLE.finditer(text) if has_invisible(text) else ():
        marks[match.start()] = UNSEEN | SEPARATES if match[0] == _ZERO_WIDTH_SPACE else UNSEEN
    return marks


def atom_spans(text: str, spelled_in_runs: Array) -> Array:
    return find_atoms(
        np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32), _marks(text), spelled_in_runs
    )


def _note_following(batch: Batch, firsts: Array, apart: bool) -> None:
    lettered = np.flatnonzero(np.strings.isalpha(firsts))
    following = np.searchsorted(lettered, np.arange(len(firsts)), "right")
    is_small = np.append(np.strings.islower(firsts[lettered]), False)[following]
    if apart:
        paragraphs = np.repeat(np.arange(len(batch)), batch.lengths)
        is_small &= np.append(paragraphs[lettered], -1)[following] == paragraphs
    batch.fields[batch.words, Field.FOLLOWING] = joined(is_small, 0)


@dataclass(frozen=True)
class Atoms:
    """Paragraphs, joined by spaces into `text`, as a batch with a row for each atom."""

    text: str
    spans: Array
    first_characters: Array
    batch: Batch
    cues: Array  # by row

    @classmethod
    def of(
        cls, paragraphs: Sequence[str], spelled_in_runs: Array, spelling: Spelling, *, apart: bool = False
    ) -> "Atoms":
        """Cuts paragraphs into atoms. If they are `apart`, nothing is known in one about the next."""
        plain = text = " ".join(paragraphs)
        spans = atom_spans(text, spelled_in_runs)
        for curly, straight in _CURLY_QUOTES.items():
            plain = plain.replace(curly, straight)
        atoms = substrings(plain, *spans.T)
        spaced = np.append(spans[1:, 0], -1)[: len(spans)] != spans[:, 1]
        if has_invisible(text):
            spaced |= np.array([atom.endswith(_ZERO_WIDTH_SPACE) for atom in atoms], bool)
            atoms = visible("\n".join(atoms)).split("\n")[: len(atoms)]
        ends = np.searchsorted(spans[:, 0], np.cumsum([len(paragraph) + 1 for paragraph in paragraphs])).tolist()
        batch = Batch([atoms[start:end] for start, end in zip([0, *ends], ends)], spelling)
        cues = spaced * SPACED | _PUNCTUATION_CUES.get(batch.fields[batch.words, Field.WORD])
        firsts = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<U1")[spans[:, 0]]
        _note_following(batch, firsts, apart)
        return cls(text, spans, firsts, batch, batch.spread(cues))

    @cached_property
    def paragraphs(self) -> Array:
        """The number of each atom's paragraph."""
        return np.repeat(np.arange(len(self.batch)), self.batch.lengths)

    def rows_in(self, stretches: Iterable[tuple[int, int]]) -> list[Array]:
        """For each stretch of the text, the rows of its atoms."""
        spans = np.array(list(stretches), np.int64).reshape(-1, 2)
        if not len(spans):
            return []
        firsts = np.searchsorted(self.spans[:, 1], spans[:, 0], "right")
        stops = np.searchsorted(self.spans[:, 0], spans[:, 1])
        return [self.batch.words[first:stop] for first, stop in zip(firsts, stops)]

    def keep_together(self, stretches: Iterable[tuple[int, int]]) -> None:
        """Forbids a token to end inside any of the stretches."""
        for rows in self.rows_in(stretches):
            self.cues[rows[:-1]] |= MUST_JOIN

    def keep_whole(self, stretches: Iterable[tuple[int, int]]) -> None:
        """Makes each of the stretches one token."""
        for rows in self.rows_in(stretches):
            self.cues[rows[:-1]] |= MUST_JOIN
            self.cues[[rows[0] - 1, rows[-1]]] |= MUST_END
