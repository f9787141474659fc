"""How a model reads what its treebank would have written more plainly."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, hash_lines
from parser_core.features.lexicon import Lexicon
from parser_core.features.vocabulary import frequency_of
from parser_core.kernels.index import Index
from parser_core.kernels.table import Table
from parser_core.text.kin import Kinship
from parser_core.text.passage import Passage
from parser_core.text.points import POINT, POINTED_WORD, has_points
from parser_core.text.spelling import UNSPACED, Spelling

# Soft hyphens and other hints to a typesetter, between two characters of a word. Joiners are a part of the spelling.
_HINTS = "\xad\u200b\u2060\ufeff"
_INNER_HINTS = re.compile(f"(?<=[^\n{_HINTS}])[{_HINTS}]++(?=[^\n])")
_NUNATION = "\u064b\u064c\u064d"  # what even unpointed text writes, for a model that does not say
_FREQUENT_LEVEL, _FOUND_BY_CHANCE = 5, 30
_LEVEL_TO_PARSE = 2  # twice in the treebank


class _KinSpelling(Spelling):
    def __init__(self, plain: Spelling, kinship: Kinship) -> None:
        super().__init__(plain.state)
        self._kinship = kinship

    def form(self, text: str) -> str:
        """Respells a text of one word a line, with each rare mark replaced by its stand-in."""
        text = super().form(text)
        for mark, stand_in in sorted(self._kinship.stand_ins(text).items()):
            text = re.sub(f"{re.escape(mark)}(?<![^\n].)(?=\n)", stand_in, text)
        return text


class PlainReader:
    def __init__(self, lexicon: Lexicon, habits: Array | None, words: IndexState | None) -> None:
        """`habits` is a vocabulary table of the treebank, and `words` an index of its words. Format 1 has neither."""
        self._lexicon = lexicon
        self._habits, self._words = None if habits is None else Table(habits), words and Index(words)
        self._written_points = lexicon.state.get("written_points", _NUNATION)
        self._spelling = _KinSpelling(lexicon.spelling, Kinship(self.levels_as_written, _LEVEL_TO_PARSE))

    def _keys(self, words: Sequence[str], spelling: Spelling | None = None) -> Array:
        return hash_lines((spelling or self._lexicon.spelling).word("\n".join([*words, ""])), len(words))

    def habits(self, words: Sequence[str]) -> Array:
        """The words' payloads in the treebank's vocabulary."""
        return self._habits_of(self._keys(words))

    def _habits_of(self, keys: Array) -> Array:
        if self._habits is None or not self._words:
            return np.where(self._lexicon.frequent.get(keys) > 0, _FREQUENT_LEVEL, 0)
        return np.where(self._words.get(keys) > 0, self._habits.get(keys), 0)  # a table may answer for another key

    def levels(self, words: Sequence[str]) -> Array:
        """0 for a word that the treebank lacks, 1 for one that it has once, and one more for each doubling."""
        return frequency_of(self.habits(words))

    def levels_as_written(self, words: Sequence[str]) -> Array:
        """How common the words are in the treebank. A variant of a character does not count as its own."""
        return frequency_of(self._habits_of(self._keys(words, self._lexicon.spelling.without_variants)))

    def knows(self, words: Sequence[str]) -> Array:
        """Whether each word occurs in the treebank or in the corpus."""
        known, corpus = self.levels(words) > 0, self._lexicon.vocabulary
        if corpus is not None:
            known |= corpus.get(self._keys(words)) > 0
        return known

    @cached_property
    def knows_unspaced_script(self) -> bool:
        """Whether some character of a script without spaces is a word of the treebank."""
        found = np.count_nonzero(self.levels_as_written(re.findall(f"[{UNSPACED}]", "".join(map(chr, range(0x10000))))))
        return bool(found > (0 if self._words else _FOUND_BY_CHANCE))

    def without_points(self, text: str, filler: str = "") -> str:
        """A word keeps them if the treebank has it so, or if it has only one, of a kind that the treebank writes."""
        written = self._written_points
        if written is None or not has_points(text):
            return text
        words = list(set(POINTED_WORD.findall(text)))
        plain = {
            word: POINT.sub(filler, word)
            for word, level in zip(words, self.levels(words))
            if not level and POINT.findall(word) not in ([point] for point in written)
        }
        return POINTED_WORD.sub(lambda match: plain.get(match[0], match[0]), text) if plain else text

    def plain(self, text: str, filler: str = "") -> str:
        """Spelled as the treebank would. With a `filler`, every character stays in its place."""
        return self.without_points(self._lexicon.spelling.respelled(text, filler), filler)

    def encode(self, passage: Passage) -> Batch:
        """Makes a batch of the plain words. In its fields, a rare mark is replaced by a related one."""
        text = passage.text
        plain = self.plain(_INNER_HINTS.sub("", text) if any(hint in text for hint in _HINTS) else text)
        return self._lexicon.encode(passage if plain is text else Passage(plain, passage.lengths), self._spelling)
