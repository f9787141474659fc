"""What a segmenter is given of some paragraphs, and the windows in which it reads them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Field, joined
from parser_core.neural.encoder.atom_pieces import AtomEncoder, Stretch
from parser_core.neural.network.input_features import keys_by_column
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import SPACED

_OWNED_ATOMS, _CONTEXT_ATOMS = 150, 10  # of a window; the context is on either side
_WINDOWS_AT_ONCE = 48
_FIELDS = [
    Field[name] for name in "WORD SHAPE KIND PREFIX1 PREFIX2 PREFIX3 SUFFIX1 SUFFIX2 SUFFIX3 LEFT RIGHT ACROSS".split()
]


class Window(NamedTuple):
    read: range  # the numbers of its atoms
    owned: range  # those that are not only context


class Inputs(NamedTuple):
    """The atoms of some windows, one after another."""

    keys: Array  # [atoms, fields]: of their features
    vectors: Array | None  # [atoms, width]
    sizes: Array  # of the windows
    is_owned: Array


def windows_over(lengths: Sequence[int]) -> Iterator[Window]:
    """The windows over paragraphs of so many atoms. A paragraph's depend on it alone."""
    first = 0
    for length in filter(None, lengths):
        count, stop = ceil(length / _OWNED_ATOMS), first + length
        for start, end in pairwise(first + length * number // count for number in range(count + 1)):
            yield Window(range(max(start - _CONTEXT_ATOMS, first), min(end + _CONTEXT_ATOMS, stop)), range(start, end))
        first = stop


def _own_values(atoms: Atoms, numbers: Array) -> Array:
    """An atom's spelling, its spaces, its neighbours, and the known words around it."""
    fields, rows = atoms.batch.fields, atoms.batch.words[numbers]
    spaces = 2 * (atoms.cues[rows - 1] & SPACED) + (atoms.cues[rows] & SPACED)
    before, word, after = (fields[rows + step, Field.WORD] for step in (-1, 0, 1))
    pairs = joined(before, word), joined(word, after), joined(fields[rows, Field.KIND], spaces)
    return np.column_stack([fields[rows[:, None], _FIELDS], *pairs])


def _stretch(atoms: Atoms, numbers: range) -> Stretch:
    """The text as the model sees it, and so without its layout."""
    spaced = (atoms.cues[atoms.batch.words[numbers.start : numbers.stop - 1]] & SPACED).tolist()
    forms = atoms.batch.passage.forms[numbers.start : numbers.stop]
    return tuple(f" {form}" if has_space else form for form, has_space in zip(forms, [True, *spaced]))


def inputs_of(atoms: Atoms, encoder: AtomEncoder | None) -> Iterator[Inputs]:
    """Yields the inputs, some windows at a time. The atoms' surroundings and known words must have been noted."""
    windows = list(windows_over(atoms.batch.lengths.tolist()))
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        some = windows[first : first + _WINDOWS_AT_ONCE]
        sizes = np.array([len(window.read) for window in some])
        numbers = np.concatenate([np.arange(read.start, read.stop) for read, _ in some])
        starts, stops = np.repeat([(owned.start, owned.stop) for _, owned in some], sizes, axis=0).T
        values, vectors = _own_values(atoms, numbers), None
        if encoder is not None:
            vectors, placing = map(np.concatenate, zip(*encoder([_stretch(atoms, read) for read, _ in some])))
            values = np.hstack([values, placing.astype(np.uint64)])
        yield Inputs(keys_by_column(values), vectors, sizes, (starts <= numbers) & (numbers < stops))
