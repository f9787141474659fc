"""Paragraphs as the tokenizer's model is to see them: letter for letter in place, but without what layout added."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.plain import PlainReader
from parser_core.features.vocabulary import is_usually_small
from parser_core.text.addresses import find_addresses
from parser_core.text.kin import Kinship, family_of
from parser_core.text.spelling import UNSPACED
from parser_core.text.surface import unspaced_script
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import ENDS_SENTENCE, SENTENCE_GOES_ON, SPACED
from parser_core.tokenizer.layout.footnotes import find_footnote_marks
from parser_core.tokenizer.layout.line_ends import hyphenated_line_ends, unspaced_line_ends
from parser_core.tokenizer.layout.lines import Layout, Span, read_lines

FILLER = "\u2063"  # invisible, and so a part of the atom before it


def _overwritten(text: str, changes: Iterable[tuple[Span, str]]) -> str:
    """The text with each span filled with its character. Of two spans that overlap, the first counts."""
    pieces, done = [], 0
    for (start, end), character in sorted(changes):
        if start >= done:
            pieces += [text[done:start], character * (end - start)]
            done = end
    return "".join([*pieces, text[done:]])


def _places_of(mark: str, stand_in: str, text: str, is_in_words: bool) -> Iterable[Span]:
    """The places where a mark can be read as its stand-in: not inside a number, nor as a wide mark among narrow
    letters. A mark that words have inside them is itself wherever it touches one, so a hyphen is no dash.
    """
    pattern = re.escape(mark)
    if is_in_words:
        pattern += r"(?<!\w.)(?!\w)" if family_of(mark) == "dash" else r"(?:(?<!\w.)|(?!\w))"
    elif unspaced_script(stand_in) and not unspaced_script(mark):
        pattern += f"(?:(?<=[{UNSPACED}].)|(?=[{UNSPACED}]))(?<!{pattern}.)(?!{pattern})"
    elif family_of(mark) != "dash":
        pattern += r"(?:(?<!\d.)|(?!\d))"
    return (Span(*match.span()) for match in re.finditer(pattern, text))


def _before_last_marks(atoms: Atoms) -> Array:
    """The numbers of the atoms that a closing mark touches, or the same mark again: neither starts a sentence."""
    own, following = atoms.first_characters[:-1], atoms.first_characters[1:]
    touching = np.flatnonzero((atoms.spans[:-1, 1] == atoms.spans[1:, 0]) & ~np.strings.isalnum(following))
    closing = [mark for mark in set(following[touching].tolist()) if unicodedata.category(mark) in ("Pe", "Pf")]
    return touching[np.isin(following[touching], closing) | (own == following)[touching]]


class NormalizedText:
    def __init__(self, paragraphs: Sequence[str], reader: PlainReader, kinship: Kinship, in_words: str) -> None:
        """Takes paragraphs without white space at their ends. `in_words` has the marks that treebank words hold."""
        self.text = text = " ".join(paragraphs)
        starts = accumulate((len(paragraph) + 1 for paragraph in paragraphs), initial=0)
        self.paragraph_spans = [Span(start, start + len(paragraph)) for start, paragraph in zip(starts, paragraphs)]
        self._reader, self._layout = reader, Layout()
        for paragraph in self.paragraph_spans:
            read_lines(text, paragraph, self._is_starter, self._layout)
        self.addresses = list(map(Span._make, find_addresses(text)))
        in_address = np.zeros(len(text) + 1, bool)
        for start, end in self.addresses:
            in_address[start:end] = True
        footnotes = (marks for paragraph in self.paragraph_spans for marks in find_footnote_marks(text, paragraph))
        self.footnotes = [marks for marks in footnotes if not in_address[marks.start]]
        self.passed_over = self._line_ends_to_pass() if "\n" in text or "\r" in text else []
        changes = [*((span, " ") for span in self.footnotes), *((span, FILLER) for span in self.passed_over)]
        self.plain = reader.plain(_overwritten(text, changes), FILLER)
        self._kin = [
            (span, stand_in[0])
            for mark, stand_in in kinship.stand_ins(self.plain).items()
            for span in _places_of(mark, stand_in[0], self.plain, mark in in_words)
            if not in_address[span.start]
        ]

    def _is_starter(self, word: str) -> bool:
        return word[0].isupper() and bool(is_usually_small(self._reader.habits([word]))[0])

    def _line_ends_to_pass(self) -> list[Span]:
        ends = {span.end: span for span in unspaced_line_ends(self.text, self.paragraph_spans, self._reader)}
        ends |= {span.end: span for span in hyphenated_line_ends(self.text, self._reader)}
        parting = {*self._layout.sentence_ends, *(marks.end for marks in self.footnotes)}
        return sorted(span for span in ends.values() if span.start not in parting)

    @property
    def paragraphs(self) -> list[str]:
        """Plain, and with rare marks as their kin."""
        seen = _overwritten(self.plain, self._kin)
        return [seen[start:end] for start, end in self.paragraph_spans]

    def add_cues(self, atoms: Atoms) -> None:
        """Gives the atoms of `paragraphs` the cues that follow from the layout."""
        starts, rows, layout = atoms.spans[:, 0], atoms.batch.words, self._layout
        for marker in atoms.rows_in(layout.markers):
            atoms.cues[marker] |= SENTENCE_GOES_ON
        for headline in atoms.rows_in(layout.headlines):
            is_word = np.strings.isalnum(atoms.first_characters[np.searchsorted(rows, headline)])
            atoms.cues[headline[is_word]] |= SENTENCE_GOES_ON
        atoms.cues[rows[np.searchsorted(starts, layout.sentence_ends) - 1]] |= ENDS_SENTENCE
        atoms.cues[rows[_before_last_marks(atoms)]] |= SENTENCE_GOES_ON
        for (place, _), stand_in in self._kin:  # a wide mark has its space built in
            if unspaced_script(self.text[place]) and not unspaced_script(stand_in) and family_of(stand_in) != "opening":
                atoms.cues[rows[np.searchsorted(starts, place, "right") - 1]] |= SPACED
