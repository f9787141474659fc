"""Initials, as in `V. Woolf`. A small treebank may have none, and its model would end a sentence at each."""

from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Field, hash_strings
from parser_core.features.plain import PlainReader
from parser_core.features.vocabulary import is_usually_small
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import JOINED, MUST_JOIN, SENTENCE_END, SENTENCE_GOES_ON
from parser_core.tokenizer.boundaries.surroundings import Kind, Surroundings

_FULL_STOP = hash_strings(["."])[0]
_ENOUGH_TO_LEARN = 60  # initials, among all the copies of the treebank that the model learns from


class InitialsState(TypedDict):
    """How initials behave. Each holds for a treebank with few of them, unless most speak against it."""

    keep_their_stop: bool
    end_no_sentence: bool


def _initials(atoms: Atoms, around: Surroundings) -> Array:
    """The numbers of the lone capitals that a full stop, a space and another capital follow."""
    kinds, spaced = around.kinds, around.spaced
    found = np.flatnonzero((around.sizes[:-2] == 1) & (kinds[:-2] == Kind.CAPITAL) & (kinds[2:] == Kind.CAPITAL))
    if not len(found):
        return found
    starts_word = spaced[found - 1] | (kinds[found - 1] == Kind.OPENING)
    has_stop = atoms.batch.fields[atoms.batch.words[found + 1], Field.WORD] == _FULL_STOP
    is_inside = atoms.paragraphs[found] == atoms.paragraphs[found + 2]
    return found[starts_word & has_stop & ~spaced[found] & spaced[found + 1] & is_inside]


def learn_initials(atoms: Atoms, around: Surroundings, gold: Array) -> InitialsState:
    rows = atoms.batch.words[_initials(atoms, around)]
    are_few = len(rows) < _ENOUGH_TO_LEARN
    return {
        "keep_their_stop": bool(are_few and 2 * np.count_nonzero(gold[rows] != JOINED) <= len(rows)),
        "end_no_sentence": bool(are_few and 2 * np.count_nonzero(gold[rows + 1] == SENTENCE_END) <= len(rows)),
    }


def add_initial_cues(atoms: Atoms, around: Surroundings, state: InitialsState, reader: PlainReader) -> None:
    """Binds initials that stand before a name. Before a usually small word (`plan B. Then`), the model decides."""
    if any(state.values()) and len(found := _initials(atoms, around)):
        following = [atoms.batch.passage.forms[atom + 2] for atom in found.tolist()]
        rows = atoms.batch.words[found[~is_usually_small(reader.habits(following))]]
        atoms.cues[rows] |= MUST_JOIN if state["keep_their_stop"] else 0
        atoms.cues[rows + 1] |= SENTENCE_GOES_ON if state["end_no_sentence"] else 0
