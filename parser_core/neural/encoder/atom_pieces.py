"""Running text as an encoder's pieces, and which of them make up each atom.

An atom is what no token boundary divides. A piece may span several, as in Chinese, and an atom may have several pieces.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.neural.encoder.word_pieces import WordPieces

Stretch = tuple[str, ...]  # of running text, as atoms; each starts with a space if the text has one before it
BYTES_PER_SPREAD = 21  # so that a byte holds up to six spreads from the mean
_LETTERS_AT_EACH_END = 20  # the middle of a longer atom is left out
_LONGEST_OVERHANG, _MOST_PIECES, _LONGEST_PIECE = 3, 3, 6


class EncodedAtoms(NamedTuple):
    vectors: Array  # [atoms, width], of bytes
    placing: Array  # [atoms, columns]: numbers that tell how each lies among the pieces


AtomEncoder = Callable[[Sequence[Stretch]], list[EncodedAtoms]]


class AtomPieces(NamedTuple):
    pieces: list[int]
    firsts: Array  # for each atom, the place of its first piece
    stops: Array  # and the place after its last; an atom that the tokenizer drops has none
    placing: Array


def _shortened(atom: str) -> str:
    return atom if len(atom) <= 2 * _LETTERS_AT_EACH_END else atom[:_LETTERS_AT_EACH_END] + atom[-_LETTERS_AT_EACH_END:]


def atom_pieces(stretch: Stretch, tokenizer: WordPieces, unknown: int) -> AtomPieces:
    atoms = list(map(_shortened, stretch))
    ends = np.cumsum(list(map(len, atoms)))
    starts = ends - [len(atom.lstrip(" ")) for atom in atoms]
    pieces, piece_starts, piece_ends = np.array(tokenizer.placed(atoms) or [(unknown, 0, ends[-1])]).T
    firsts, stops = np.searchsorted(piece_ends, starts, "right"), np.searchsorted(piece_starts, ends)
    first, last = firsts.clip(max=len(pieces) - 1), (stops - 1).clip(min=0)
    before, after = (
        some.clip(0, _LONGEST_OVERHANG) for some in (starts - piece_starts[first], piece_ends[last] - ends)
    )
    count = (stops - firsts).clip(0, _MOST_PIECES)
    overhangs = (before * (_LONGEST_OVERHANG + 1) + after) * (_MOST_PIECES + 1) + count
    edges = (piece_ends[first] - starts, ends - piece_starts[last])
    inner_edges = [np.where(count > 1, letters.clip(0, _LONGEST_PIECE), 0) for letters in edges]
    placing = np.column_stack([overhangs, *inner_edges, pieces[first], pieces[last]])
    return AtomPieces(pieces.tolist(), firsts, stops, placing)
