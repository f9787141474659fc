"""A segmenter, opened. It scores the boundaries after atoms, and the rules of multiword tokens."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from parser_core.base.arrays import Array
from parser_core.kernels.index import Index
from parser_core.learning.classifier import CLASSIFIER_UNIT
from parser_core.neural.encoder.atom_pieces import AtomEncoder
from parser_core.neural.segmenter.forward import SegmenterForward
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.multiwords.splitter import RuleAdvice
from parser_core.tokenizer.neural.inputs import inputs_of
from parser_core.tokenizer.neural.state import SegmenterState, Shares

_SUREST = 50  # in log-odds
_TOKENS_AT_ONCE = 480  # whose scores of thousands of rules fit the cache


def _in_units(log_odds: Array) -> Array:
    return np.rint(log_odds.clip(-_SUREST, _SUREST) * CLASSIFIER_UNIT).astype(np.int32)


def edge_atoms(atom_spans: Array, token_spans: Array) -> Array:
    """The first and the last atom of each token: [tokens, 2]."""
    firsts = np.searchsorted(atom_spans[:, 1], token_spans[:, 0], "right")
    lasts = np.searchsorted(atom_spans[:, 0], token_spans[:, 1]) - 1
    return np.column_stack([firsts, lasts]).clip(0, len(atom_spans) - 1)


@dataclass(frozen=True)
class SegmenterScores:
    """What a segmenter makes of some atoms. Its log-odds are in the units of the linear classifiers."""

    shares: Shares
    forward: SegmenterForward
    atoms: Atoms
    hidden: Array

    def of_ends(self) -> Array:
        """That a token ends, and that a sentence then ends too: [rows, 2]."""
        by_row = np.zeros((len(self.atoms.cues), 2), np.int32)
        by_row[self.atoms.batch.words] = _in_units(self.forward.score_ends(self.hidden))
        return by_row

    def on_rules(self, token_spans: Array) -> RuleAdvice | None:
        """Its say on how the tokens split, if it has one."""
        share = self.shares["multiwords"]
        return RuleAdvice(partial(self._of_rules, token_spans), share) if share else None

    def _of_rules(self, token_spans: Array, fitting: Array) -> Array:
        odds, edges = np.zeros_like(fitting), edge_atoms(self.atoms.spans, token_spans)
        tokens, sides = np.nonzero(fitting[:, :, 1] >= 0)
        for first in range(0, len(tokens), _TOKENS_AT_ONCE):
            some = tokens[first : first + _TOKENS_AT_ONCE], sides[first : first + _TOKENS_AT_ONCE]
            scores = self.forward.score_rules(self.hidden[edges[some]])
            odds[some] = _in_units(np.take_along_axis(scores, fitting[some].clip(min=0), 1) - scores[:, :1])
        return odds


class Segmenter:
    def __init__(self, state: SegmenterState, encoder: AtomEncoder | None) -> None:
        self.shares, self._encoder = state["shares"], encoder
        self._rows, self._forward = Index(state["features"]), SegmenterForward(state["weights"])

    def scores(self, atoms: Atoms) -> SegmenterScores:
        hidden = []
        for keys, vectors, sizes, is_owned in inputs_of(atoms, self._encoder):
            features = self._rows.get(keys.ravel()).reshape(keys.shape)
            hidden.append(self._forward.read(features, vectors, sizes)[is_owned])
        return SegmenterScores(self.shares, self._forward, atoms, np.concatenate(hidden))
