"""How much readier or slower the tokenizer is to end a sentence than its model alone would be."""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.learning.classifier import CLASSIFIER_UNIT
from parser_core.sentence import Sentence
from parser_core.text.surface import paragraph_starts
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import SENTENCE_END
from parser_core.tokenizer.boundaries.surroundings import Kind, Surroundings, kind_of

_SURE_ENOUGH = 0.8  # the mean chance of an end by the marks around it, above which no bonus is needed
_LEAST_INNER_SHARE = 0.25
_LONGEST_PARAGRAPH = 300  # in atoms; a longer one is likely text whose paragraphs are not marked


class EndBonuses(TypedDict):
    """What is added to the log-odds that a sentence ends."""

    # Where marks say little, few ends are likelier than not, and sentences would run on.
    everywhere: float
    # The model learns across paragraphs. But where those are marked, most sentences without a stop end one anyway.
    in_paragraphs: float


def learn_end_bonuses(treebank: Sequence[Sentence], atoms: Atoms, around: Surroundings, gold: Array) -> EndBonuses:
    is_inside = around.boundary_keys != 0
    owners = np.unique(around.boundary_keys[is_inside], return_inverse=True)[1]
    is_end = gold[atoms.batch.words[is_inside]] == SENTENCE_END
    chances = np.bincount(owners, is_end) / np.bincount(owners)
    mean_chance = float(chances[owners[is_end]].mean()) if is_end.any() else 1.0
    starts = set(paragraph_starts(treebank))
    is_inner = [
        number not in starts
        for number, tree in enumerate(treebank[:-1], 1)
        if not any(kind_of(form[-1]) == Kind.STOP for form in tree.forms[-2:])
    ]
    inner_share = max((sum(is_inner) + 1) / (len(is_inner) + 1), _LEAST_INNER_SHARE)
    return {
        "everywhere": round(max(_SURE_ENOUGH - mean_chance, 0), 2),
        "in_paragraphs": round(math.log(inner_share), 2),
    }


def bonuses_by_row(bonuses: EndBonuses, atoms: Atoms, kinds: Array) -> Array:
    """The bonus for a sentence's end after each row, in the units of the model's scores."""
    is_no_stop = kinds != Kind.STOP
    is_in_paragraph = (atoms.batch.lengths <= _LONGEST_PARAGRAPH)[atoms.paragraphs] & is_no_stop
    is_in_paragraph[1:] &= is_no_stop[:-1]
    return atoms.batch.spread(CLASSIFIER_UNIT * (bonuses["everywhere"] + bonuses["in_paragraphs"] * is_in_paragraph))
