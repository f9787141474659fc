"""Learns a tokenizer from a treebank."""

import sys
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from parser_core.arrays import Array
from parser_core.features.notation import expand
from parser_core.features.table import Table
from parser_core.learning import linear
from parser_core.learning.classifier import Classifier
from parser_core.learning.schedule import Schedule
from parser_core.progress import track
from parser_core.sentence import Sentence
from parser_core.tokenizer import surface
from parser_core.tokenizer.boundaries import (
    BLOCK_BITS,
    BOUNDARY_ROLES,
    JOINED,
    SENTENCE_END,
    TOKEN_END,
    boundary_pass,
    find_atoms,
    note_known_words,
    token_keys,
)
from parser_core.tokenizer.expansions import learn_expansions
from parser_core.tokenizer.surface import Token
from parser_core.tokenizer.tokenizer import Atoms, TokenizerState

REGIME = linear.Regime(epochs=6, rate=0.1, dropout=0.2)
_SENTENCES_PER_PASSAGE = 12
_MAX_SPLIT_SHARE = 0.02  # of adjacent letters that a token boundary divides, in a script that is spelled in runs

# left, right and across are the lengths of known words around the boundary; place is the space after an atom.
_TEMPLATES = """
    tw; t[-+]1w; t[-+]2w; t-1w, tw; tw, t+1w; t+1w, t+2w; t-2w, t-1w; t-1w, t+1w; tw, t+2w
    t-1w, tw, t+1w; tw, t+1w, t+2w; t+1.form; t.form; t+1.form, t.shape; tw, t+1.shape; t+1.form, t+2.shape
    t.shape, t+1.shape; t-1.shape, t-1.place, t.shape, t+1.shape; t.shape, t+1.shape, t+1.place, t+2.shape
    t-1.shape, t-1.place, tw, t+1.shape; t.suffix2, t+1.shape; t-1w, tw, t+1.shape; t+1w, t+1.place, t+2.shape
    t.left, t.right, t.across; t.across, tw; t.across, t+1w; t.left, tw; t.right, t+1w
    t.token_size, t.across, t.right, t+1.across; t.token_so_far; t.token_so_far, t+1w; t.token_size, t+1w
    t.token_size, tw; t.token_size, t.left, t+1.right; bw, t.shape, t+1.shape; b-1w, t.token_so_far
    t.sentence_so_far, t.shape, t+1.shape; s.form, t.sentence_so_far, t+1.shape; sw, tw; s.shape, t+1.form
"""


def _scripts_in_runs(tokens: Sequence[Token]) -> Array:
    """For each block of code points, whether its adjacent letters nearly always belong to one token."""
    size = (sys.maxunicode >> BLOCK_BITS) + 1
    in_runs = np.array([not surface.unspaced_script(chr(block << BLOCK_BITS)) for block in range(size)], np.uint8)
    inside = Counter(ord(letter) >> BLOCK_BITS for token in tokens for letter in token.form[1:] if letter.isalpha())
    split = Counter(
        ord(token.form[-1]) >> BLOCK_BITS
        for token, following in pairwise(tokens)
        if not token.space_after and (token.form[-1] + following.form[0]).isalpha()
    )
    for block, count in split.items():
        in_runs[block] &= count < 20 or count < _MAX_SPLIT_SHARE * inside[block]
    return in_runs


def _whole_atoms(tokens: list[Token], in_runs: Array) -> list[Token]:
    """Joins tokens whose boundary lies inside an atom, as in do|n't; an expansion parts them again."""
    joined = tokens[:1]
    for token in tokens[1:]:
        last = joined[-1]
        if not last.space_after and len(find_atoms(last.form[-1] + token.form[0], in_runs)) == 1:
            is_range = last.is_range or token.is_range
            joined[-1] = Token(last.form + token.form, last.words + token.words, token.space_after, is_range)
        else:
            joined.append(token)
    return joined


def _lessons(passages: Sequence[Sequence[list[Token]]], in_runs: Array) -> tuple[Atoms, Array]:
    atoms = Atoms.of(["".join(map(surface.text_of, passage)) for passage in passages], in_runs)
    after = np.full(len(atoms.text) + 1, JOINED, np.int32)
    at = 0
    for passage in passages:
        for tokens in passage:
            for token in tokens:
                after[at + len(token.form)] = SENTENCE_END if token is tokens[-1] else TOKEN_END
                at += len(token.form) + token.space_after
        at += 1
    return atoms, atoms.batch.spread(after[atoms.spans[:, 1]])


def train_tokenizer(treebank: Sequence[Sentence], schedule: Schedule) -> TokenizerState:
    sentences = surface.spaced_tokens(treebank)
    in_runs = _scripts_in_runs(list(chain.from_iterable(sentences)))
    sentences = [_whole_atoms(tokens, in_runs) for tokens in sentences]
    # Passages run across paragraphs, since users' text often has none marked.
    starts = range(0, len(sentences), _SENTENCES_PER_PASSAGE)
    atoms, gold = _lessons([sentences[start : start + _SENTENCES_PER_PASSAGE] for start in starts], in_runs)
    keys, counts = np.unique(token_keys(atoms.batch, gold), return_counts=True)
    known = Table.of(keys, np.minimum(counts, 2))
    note_known_words(atoms.batch, atoms.spaced, known, gold)

    spaces_in_words = bool((gold[atoms.spaced == 1] == JOINED).sum() >= 5)
    choices = [[JOINED], [TOKEN_END], [TOKEN_END, SENTENCE_END]]
    before_space = choices[not spaces_in_words :]
    templates = expand(_TEMPLATES)
    design = linear.design(
        templates, BOUNDARY_ROLES, choices + before_space, [3, len(before_space)], 4 * len(atoms.spans)
    )
    with track("Training the tokenizer", REGIME.epochs, "epochs") as advance:

        def learn(model: Classifier, order: Array) -> None:
            boundary_pass(model, atoms.batch, order, atoms.spaced, gold)
            advance(1)

        boundaries = REGIME.fit(design, learn, np.arange(len(atoms.batch)), schedule)
    return {
        "boundaries": boundaries,
        "known": known.array,
        "spelled_in_runs": in_runs,
        "spaces_in_words": spaces_in_words,
        "expansions": learn_expansions(chain.from_iterable(sentences)),
    }
