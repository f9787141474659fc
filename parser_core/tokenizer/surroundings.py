"""What kind of thing each atom is, and which words stand around it. These hold for words and marks never seen."""

import unicodedata
from enum import IntEnum, auto
from functools import cache

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Field, joined
from parser_core.features.kin import SENTENCE_ENDERS, family_of
from parser_core.features.spelling import straighten
from parser_core.tokenizer.atoms import Atoms
from parser_core.tokenizer.boundaries import SPACED

_LONGEST_QUOTATION = 150  # in atoms; after so many, an open one is taken to have lost its closing mark
_STRETCH_CUTS = (1, 2, 3, 5, 8, 14)  # in words


class Kind(IntEnum):
    CAPITAL = auto()
    SMALL = auto()
    CASELESS = auto()
    NUMBER = auto()
    STOP = auto()  # or a question or exclamation mark
    COMMA = auto()
    COLON = auto()  # or a semicolon
    ELLIPSIS = auto()
    DASH = auto()
    OPENING = auto()  # a bracket
    CLOSING = auto()
    OPENING_QUOTE = auto()
    CLOSING_QUOTE = auto()
    APOSTROPHE = auto()
    OTHER_MARK = auto()
    SYMBOL = auto()


_BY_FAMILY = {
    **dict.fromkeys(SENTENCE_ENDERS, Kind.STOP),
    "comma": Kind.COMMA,
    "colon": Kind.COLON,
    "semicolon": Kind.COLON,
    "ellipsis": Kind.ELLIPSIS,
    "dash": Kind.DASH,
    "opening": Kind.OPENING,
    "closing": Kind.CLOSING,
}


@cache
def kind_of(character: str) -> Kind:
    """A double quotation mark counts as opening here; its neighbours tell which it is."""
    if straighten(character) in "\"'":
        return Kind.OPENING_QUOTE if straighten(character) == '"' else Kind.APOSTROPHE
    if character.isalpha():
        return Kind.SMALL if character.islower() else Kind.CAPITAL if character.istitle() else Kind.CASELESS
    if character.isdigit():
        return Kind.NUMBER
    otherwise = Kind.OTHER_MARK if unicodedata.category(character)[0] == "P" else Kind.SYMBOL
    return _BY_FAMILY.get(family_of(character) or "", otherwise)


def _tell_quotes_apart(kinds: Array, spaced: Array, paragraphs: Array) -> None:
    """A quotation mark that touches only one neighbour belongs to it. The others take turns."""
    opened_at = -1
    for atom in np.flatnonzero(kinds == Kind.OPENING_QUOTE).tolist():
        is_open = opened_at >= max(atom - _LONGEST_QUOTATION, 0) and paragraphs[opened_at] == paragraphs[atom]
        closes = is_open if spaced[atom - 1] == spaced[atom] else spaced[atom]
        kinds[atom], opened_at = (Kind.CLOSING_QUOTE, -1) if closes else (Kind.OPENING_QUOTE, atom)


def kinds_of(atoms: Atoms) -> Array:
    """By atom."""
    codes, places = np.unique(atoms.first_characters.view(np.uint32), return_inverse=True)
    kinds = np.array([kind_of(chr(code)) for code in codes.tolist()], np.int64)[places]
    _tell_quotes_apart(kinds, atoms.cues[atoms.batch.words] & SPACED, atoms.paragraphs)
    return kinds


def kinds_at_boundaries(atoms: Atoms, kinds: Array) -> Array:
    """A hash for each atom: of its kind, the next one's, and whether a space parts them.

    Before a mark that it touches, any word is like any other, and what counts is whether a space follows the mark.
    """
    spaced, following = atoms.cues[atoms.batch.words] & SPACED, np.roll(kinds, -1)
    is_before_mark = (spaced == 0) & (kinds <= Kind.NUMBER) & (following > Kind.NUMBER)
    spaces = np.where(is_before_mark, 2 + np.roll(spaced, -1), spaced)
    return joined(joined(np.where(is_before_mark, 0, kinds), following), spaces)


def note_surroundings(atoms: Atoms, kinds: Array) -> Array:
    """Fills the fields KIND, SIZE and STRETCH, and returns the landmarks that `boundary_pass` takes."""
    batch, rows, numbers = atoms.batch, atoms.batch.words, np.arange(len(kinds))
    stops = np.cumsum(batch.lengths)[atoms.paragraphs]
    firsts = stops - batch.lengths[atoms.paragraphs]
    is_word = kinds <= Kind.NUMBER

    def next_of(chosen: Array) -> Array:
        """The first chosen atom after each, or else the one after its paragraph's last."""
        found = np.minimum.accumulate(np.where(chosen, numbers, len(kinds))[::-1])[::-1]
        return np.minimum(np.append(found[1:], len(kinds)), stops)

    last_word = np.maximum(np.maximum.accumulate(np.where(is_word, numbers, -1)), firsts - 1)
    next_word, words_so_far = next_of(is_word), np.cumsum(is_word)
    before_stop = last_word[next_of(kinds == Kind.STOP) - 1]
    before_next_stop = np.where(next_word < stops, before_stop[np.minimum(next_word, len(kinds) - 1)], stops)
    stretches = np.searchsorted(_STRETCH_CUTS, words_so_far[before_stop] - words_so_far + 1)
    batch.fields[rows, Field.KIND] = joined(kinds, 0)
    batch.fields[rows, Field.SIZE] = joined(atoms.sizes, 0)
    batch.fields[rows, Field.STRETCH] = joined(stretches, 0)
    landmarks = np.zeros((len(batch.fields), 3), np.int32)
    landmarks[rows] = np.column_stack([last_word, next_word, before_next_stop]) - firsts[:, None] + 1
    return landmarks
