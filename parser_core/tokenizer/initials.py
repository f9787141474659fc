"""Initials, as in `V. Woolf`. A small treebank may have none, and its model would end a sentence at each."""

from typing import TypedDict

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Field, hash_strings
from parser_core.features.plain import PlainReader
from parser_core.features.vocabulary import is_usually_small
from parser_core.tokenizer.atoms import Atoms
from parser_core.tokenizer.boundaries import JOINED, MUST_JOIN, SENTENCE_END, SENTENCE_GOES_ON, SPACED
from parser_core.tokenizer.surroundings import Kind

_FULL_STOP = hash_strings(["."])[0]
_ENOUGH_TO_LEARN = 60  # initials, among all the copies of the treebank that the model learns from


class InitialsState(TypedDict):
    """Each is what is assumed of a treebank with few initials, unless most of them speak against it."""

    keep_their_stop: bool
    end_no_sentence: bool


def _rows_of_initials(atoms: Atoms, kinds: Array) -> tuple[Array, Array]:
    """The numbers and the rows of the lone capitals that a full stop and another capital follow."""
    rows, spaced = atoms.batch.words, atoms.cues[atoms.batch.words] & SPACED > 0
    is_capital, is_stop = kinds == Kind.CAPITAL, atoms.batch.fields[rows, Field.WORD] == _FULL_STOP
    starts_word = np.roll(spaced | (kinds == Kind.OPENING), 1)
    is_lone = is_capital & (atoms.sizes == 1) & ~spaced & starts_word
    found = np.flatnonzero(is_lone[:-2] & is_stop[1:-1] & spaced[1:-1] & is_capital[2:])
    return found, rows[found]


def learn_initials(atoms: Atoms, kinds: Array, gold: Array) -> InitialsState:
    _, rows = _rows_of_initials(atoms, kinds)
    are_few = len(rows) < _ENOUGH_TO_LEARN
    return {
        "keep_their_stop": bool(are_few and 2 * np.count_nonzero(gold[rows] != JOINED) <= len(rows)),
        "end_no_sentence": bool(are_few and 2 * np.count_nonzero(gold[rows + 1] == SENTENCE_END) <= len(rows)),
    }


def add_initial_cues(atoms: Atoms, kinds: Array, state: InitialsState, reader: PlainReader) -> None:
    """Only before a name. Before a word that is usually small, as in `plan B. Then`, the model decides."""
    found, rows = _rows_of_initials(atoms, kinds)
    if len(found):
        rows = rows[~is_usually_small(reader.habits([atoms.batch.passage.forms[atom + 2] for atom in found.tolist()]))]
        atoms.cues[rows] |= MUST_JOIN if state["keep_their_stop"] else 0
        atoms.cues[rows + 1] |= SENTENCE_GOES_ON if state["end_no_sentence"] else 0
