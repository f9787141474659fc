"""What kind of thing each atom is, and which words stand around it. These hold for words and marks never seen."""

import sys
import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.text.kin import SENTENCE_ENDERS, family_of
from parser_core.text.spelling import straighten
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import SPACED
from parser_core.tokenizer.boundaries.surroundings_pass import Kind, note_surroundings

_KINDS_MET = np.zeros(sys.maxunicode + 1, np.int8)  # by code point; filled as characters come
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


class Surroundings(NamedTuple):
    """What stands around the atoms. Each field is by atom, but for the landmarks, which are by row."""

    kinds: Array
    spaced: Array  # whether white space follows
    sizes: Array  # in characters as the model reads them, up to 7
    boundary_keys: Array  # the same for boundaries with the same kinds and spaces around them; 0 at a paragraph's end
    landmarks: Array  # as `boundary_pass` takes them

    @classmethod
    def of(cls, atoms: Atoms) -> "Surroundings":
        """Finds the atoms' surroundings, and fills their fields KIND, SIZE and STRETCH."""
        codes = atoms.first_characters.view(np.uint32)
        for code in set(codes[_KINDS_MET[codes] == 0].tolist()):
            _KINDS_MET[code] = kind_of(chr(code))
        kinds, spaced = _KINDS_MET[codes], atoms.cues[atoms.batch.words] & SPACED > 0
        landmarks, sizes, keys = note_surroundings(atoms.batch, kinds, spaced.view(np.int8))
        return cls(kinds, spaced, sizes, keys, landmarks)
