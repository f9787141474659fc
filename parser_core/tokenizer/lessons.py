"""Segmented text as a tokenizer learns from it: atoms, each with the boundary that follows it."""

from collections.abc import Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.text import surface
from parser_core.text.spelling import Spelling
from parser_core.text.surface import Token
from parser_core.tokenizer.boundaries.atoms import Atoms, atom_spans
from parser_core.tokenizer.boundaries.boundary_pass import JOINED, SENTENCE_END, TOKEN_END

Passage = Sequence[list[Token]]  # sentences that follow each other


def text_of(passage: Passage) -> str:
    return "".join(map(surface.text_of, passage))


def whole_atoms(tokens: list[Token], in_runs: Array) -> list[Token]:
    """Joins tokens whose boundary lies inside an atom, as in do|n't; the splitter parts them again."""
    joined = tokens[:1]
    for token in tokens[1:]:
        last = joined[-1]
        if not last.space_after and len(atom_spans(last.form[-1] + token.form[0], in_runs)) == 1:
            is_range = last.is_range or token.is_range
            joined[-1] = Token(last.form + token.form, last.words + token.words, token.space_after, is_range)
        else:
            joined.append(token)
    return joined


def token_spans(passages: Sequence[Passage]) -> Array:
    """Where each token starts and ends, in the passages' texts joined by spaces: [tokens, 2]."""
    spans, at = [], 0
    for passage in passages:
        for tokens in passage:
            for token in tokens:
                spans.append((at, at + len(token.form)))
                at += len(token.form) + token.space_after
        at += 1
    return np.array(spans, np.int64).reshape(-1, 2)


def atoms_and_boundaries(passages: Sequence[Passage], in_runs: Array, spelling: Spelling) -> tuple[Atoms, Array]:
    """The boundaries are by row."""
    atoms, ends = Atoms.of(list(map(text_of, passages)), in_runs, spelling), token_spans(passages)[:, 1]
    after = np.full(len(atoms.text) + 1, JOINED, np.int32)
    after[ends] = TOKEN_END
    after[ends[np.cumsum([len(tokens) for passage in passages for tokens in passage]) - 1]] = SENTENCE_END
    return atoms, atoms.batch.spread(after[atoms.spans[:, 1]])
