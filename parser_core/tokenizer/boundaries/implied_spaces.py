"""Spaces that a model expects and writers leave out, because its treebank always had them.

Some treebanks have a space before every comma, or after every Japanese stop. The model itself is asked which marks
it can part only with such a space, and it then sees one there.
"""

import unicodedata
from collections.abc import Callable
from enum import Flag, auto
from functools import cached_property
from itertools import permutations, product
from string import ascii_lowercase

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.plain import PlainReader
from parser_core.text.kin import SENTENCE_ENDERS, family_of
from parser_core.text.surface import unspaced_script
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import JOINED, SENTENCE_END, SENTENCE_GOES_ON, SPACED

_TRAILING = (*SENTENCE_ENDERS, "comma", "semicolon", "colon", "closing", "ellipsis")
_MADE_UP = ("bumbleton", "gorvanies", "Trandlewick")
_COMMON_LEVEL = 5  # 16 times in the treebank
_SINGLE_QUOTES = "'’‘"  # which are apostrophes too


class Needs(Flag):
    SPACE_BEFORE = auto()  # or it sticks to the word before it
    SPACE_AFTER = auto()  # or to the word after it
    SPACE_TO_END = auto()  # or it ends no sentence in a script without spaces


def _is_quote(mark: str) -> bool:
    return mark not in _SINGLE_QUOTES and "QUOTATION MARK" in unicodedata.name(mark, "")


class ImpliedSpaces:
    def __init__(self, boundary_after: Callable[[str, str], int], reader: PlainReader, bound: str) -> None:
        """`boundary_after` gives what the model puts between two texts that follow each other.

        The `bound` marks need no space, since the treebank keeps them with their words on purpose, as in `[pause]`.
        """
        self._boundary_after, self._reader = boundary_after, reader
        self._needs = dict.fromkeys(bound, Needs(0))

    def _mostly_joins(self, before: str, after: str) -> bool:
        """Between made-up words, with these marks after the first and before the second."""
        trials = [(one + before, after + other) for one, other in permutations(_MADE_UP, 2)]
        return 2 * sum(self._boundary_after(*trial) == JOINED for trial in trials) > len(trials)

    @cached_property
    def _parts_nothing(self) -> bool:
        """A model that has ever had to would part the commonest marks from the commonest words."""
        short = ["".join(letters) for length in (2, 3) for letters in product(ascii_lowercase, repeat=length)]
        levels = self._reader.levels(short).astype(int)
        words = [short[place] for place in np.argsort(-levels, kind="stable")[:3] if levels[place] >= _COMMON_LEVEL]
        marks = [mark for mark in ".,?" if self._reader.levels([mark])[0] >= _COMMON_LEVEL]
        trials = [(word, f"{mark} {other.capitalize()}") for word, other in permutations(words, 2) for mark in marks]
        return sum(self._boundary_after(*trial) == JOINED for trial in trials) > 1

    def _needs_of(self, mark: str) -> Needs:
        needs, family, boundary = Needs(0), family_of(mark), self._boundary_after
        trails, leads = family in _TRAILING or _is_quote(mark), family == "opening" or _is_quote(mark)
        if trails and (self._parts_nothing or (mark != "." and self._mostly_joins("", f"{mark} "))):
            needs |= Needs.SPACE_BEFORE
        if leads and (self._parts_nothing or self._mostly_joins(f" {mark}", "")):
            needs |= Needs.SPACE_AFTER
        if family in SENTENCE_ENDERS:
            glued, spaced = (boundary(f"山川草木{mark}", f"{gap}日月火水") == SENTENCE_END for gap in ("", " "))
            needs |= Needs.SPACE_TO_END if spaced and not glued else Needs(0)
        return needs

    def add_cues(self, atoms: Atoms) -> None:
        firsts = np.append(atoms.first_characters, " ")
        for mark in set(firsts[~np.strings.isalnum(firsts)].tolist()):
            if mark not in self._needs:
                self._needs[mark] = self._needs_of(mark)
            if self._needs[mark]:
                _imply_spaces(mark, self._needs[mark], firsts, atoms)


def _imply_spaces(mark: str, needs: Needs, firsts: Array, atoms: Atoms) -> None:
    """Adds the spaces that the model needs around a mark. `firsts` has each atom's first character, then a space."""
    rows = atoms.batch.words
    for atom in np.flatnonzero(firsts == mark).tolist():
        before, after = firsts[atom - 1], firsts[atom + 1]
        touches_before, touches_after = (not atoms.cues[row] & SPACED for row in (rows[atom - 1], rows[atom]))
        is_initial = mark == "." and before.isupper() and np.diff(atoms.spans[atom - 1])[0] == 1
        is_trailing = touches_before and not is_initial and not (touches_after and after.isalnum())
        is_leading = touches_after and not (touches_before and before.isalnum())
        if Needs.SPACE_BEFORE in needs and is_trailing and before != mark and not unspaced_script(before):
            atoms.cues[rows[atom - 1]] |= SPACED | SENTENCE_GOES_ON
        if Needs.SPACE_AFTER in needs and is_leading and after != mark and not unspaced_script(after):
            atoms.cues[rows[atom]] |= SPACED | SENTENCE_GOES_ON
        if Needs.SPACE_TO_END in needs and touches_after and _parts_sentences(before, mark, after):
            atoms.cues[rows[atom]] |= SPACED


def _parts_sentences(before: str, mark: str, after: str) -> bool:
    is_amid_unspaced = unspaced_script(mark) or unspaced_script(before)
    return is_amid_unspaced and (after.isalnum() or family_of(after) == "opening" or after == "“")
