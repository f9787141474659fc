"""The tokenizer in which a segmenter's scores join those of the linear classifiers.

It decides among the same atoms and under the same cues, so every rule of layout, graphemes and addresses holds.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from parser_core.base.batching import starts_of
from parser_core.features.lexicon import Lexicon
from parser_core.features.plain import PlainReader
from parser_core.neural.encoder.atom_pieces import AtomEncoder
from parser_core.text.spelling import visible
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.linear import LinearTokenizer, TokenizerState
from parser_core.tokenizer.multiwords.splitter import RuleAdvice
from parser_core.tokenizer.neural.segmenter import Segmenter, SegmenterScores

_CHARACTERS_PER_ENCODED_BATCH = 5000  # a few seconds of work, so that threads share a short file too


class NeuralTokenizer(LinearTokenizer):
    def __init__(
        self, state: TokenizerState, lexicon: Lexicon, encoder: AtomEncoder | None, reader: PlainReader | None = None
    ) -> None:
        super().__init__(state, lexicon, reader)
        self._segmenter, self.needs_encoder = Segmenter(state["segmenter"], encoder), encoder is not None
        if self.needs_encoder:
            self._batch_characters = _CHARACTERS_PER_ENCODED_BATCH

    @cached_property
    def quick(self) -> Tokenizer:
        return LinearTokenizer(self.state, self._lexicon, self._reader) if self.needs_encoder else self

    def _segmenter_scores(self, atoms: Atoms) -> SegmenterScores:
        return self._segmenter.scores(atoms)

    def _advice_on_tokens(self, forms: list[str], stops: Sequence[int]) -> RuleAdvice | None:
        if not self._segmenter.shares["multiwords"] or not visible("".join(forms)).strip():
            return None
        atoms, _ = self._noted_atoms([" ".join(forms[first:stop]) for first, stop in pairwise([0, *stops])])
        sizes = np.array(list(map(len, forms)))
        starts = starts_of(sizes + 1)
        return self._segmenter.scores(atoms).on_rules(np.column_stack([starts, starts + sizes]))
