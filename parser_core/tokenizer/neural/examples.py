"""From segmented passages to the examples that a segmenter's network learns from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.lexicon import Lexicon
from parser_core.kernels.index import Index
from parser_core.kernels.table import Table
from parser_core.neural.encoder.atom_pieces import AtomEncoder
from parser_core.neural.segmenter.task import NO_CHOICE, SegmenterExamples
from parser_core.text.surface import Token
from parser_core.tokenizer.boundaries.boundary_pass import JOINED, SENTENCE_END, note_known_words
from parser_core.tokenizer.boundaries.surroundings import Surroundings
from parser_core.tokenizer.boundaries.word_notes import WordNotes
from parser_core.tokenizer.lessons import Passage, atoms_and_boundaries, token_spans, whole_atoms
from parser_core.tokenizer.linear import TokenizerState
from parser_core.tokenizer.multiwords.splitter import Splitter
from parser_core.tokenizer.neural.inputs import inputs_of
from parser_core.tokenizer.neural.segmenter import edge_atoms

_PASSAGES_AT_ONCE = 100


class Unnumbered(NamedTuple):
    """Examples whose features are still keys."""

    keys: Array
    vectors: Array | None
    ends: Array
    edges: Array  # [choices, 2]: the atom that decides, and the side of its token
    fitting: Array  # [choices, most rules], with the right one first


def _right_rules_first(tokens: Sequence[Token], splitter: Splitter) -> tuple[Array, Array]:
    """The rules that fit each token's sides, and whether a side has several, of which one is right."""
    fitting = splitter.fitting_rules([token.form for token in tokens])
    is_choice = fitting[:, :, 1] >= 0
    for number, token in enumerate(tokens):
        if len(token.words) > 1:
            places = splitter.rules_that_give(token.form, token.words, fitting[number])
            is_choice[number] &= places is not None
            for rules, place in zip(fitting[number], places or ()):
                rules[[0, place]] = rules[[place, 0]]
    return fitting, is_choice


def unnumbered(
    passages: Sequence[Passage], linear: TokenizerState, lexicon: Lexicon, encoder: AtomEncoder | None
) -> list[Unnumbered]:
    """The examples in parts, as the `linear` tokenizer that has learned the same passages would see them."""
    splitter = Splitter(linear["splits"], lexicon, WordNotes(linear["notes"], lexicon))
    in_runs, known, parts = linear["spelled_in_runs"], Table(linear["known"]), []
    for first in range(0, len(passages), _PASSAGES_AT_ONCE):
        some = [[whole_atoms(tokens, in_runs) for tokens in one] for one in passages[first : first + _PASSAGES_AT_ONCE]]
        atoms, gold = atoms_and_boundaries(some, in_runs, lexicon.spelling)
        Surroundings.of(atoms)
        note_known_words(atoms.batch, atoms.cues, known, gold)
        inputs, after = list(inputs_of(atoms, encoder)), gold[atoms.batch.words]
        vectors = [one.vectors[one.is_owned] for one in inputs if one.vectors is not None]
        fitting, is_choice = _right_rules_first([token for one in some for own in one for token in own], splitter)
        parts.append(
            Unnumbered(
                keys=np.concatenate([one.keys[one.is_owned] for one in inputs]),
                vectors=np.concatenate(vectors) if vectors else None,
                ends=np.column_stack([after != JOINED, after == SENTENCE_END]),
                edges=np.column_stack([edge_atoms(atoms.spans, token_spans(some))[is_choice], is_choice.nonzero()[1]]),
                fitting=fitting[is_choice],
            )
        )
    return parts


def numbered(parts: Sequence[Unnumbered], rows: Index) -> SegmenterExamples:
    """Joins the parts, and gives each feature its row of weights."""
    choices, done = [], 0
    for part in parts:
        choices.append(np.full(part.ends.shape, NO_CHOICE, np.int32))
        choices[-1][tuple(part.edges.T)] = done + np.arange(len(part.edges))
        done += len(part.edges)
    vectors = [part.vectors for part in parts if part.vectors is not None]
    return SegmenterExamples(
        features=np.concatenate([rows.get(part.keys.ravel()).reshape(part.keys.shape) for part in parts]),
        vectors=np.concatenate(vectors) if vectors else None,
        ends=np.concatenate([part.ends for part in parts]),
        choices=np.concatenate(choices),
        fitting=np.concatenate([part.fitting for part in parts]),
    )
