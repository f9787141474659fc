"""Noticing a text that is plainly not in a model's language.

Any stretch of a language has many of its commonest words. Another language may share one or two, and use them often,
so what counts is how many different ones there are.
"""

from collections.abc import Sequence

import numpy as np

from parser_core.base.progress import log
from parser_core.features.batch import Batch, Field
from parser_core.features.lexicon import Lexicon

_COMMONEST = 100
_WORDS_PER_STRETCH, _FEWEST_WORDS = 300, 60
_MOST_BY_CHANCE = 11  # of the commonest words in a stretch; one of the same language has 18 or more
_SHARE_OF_OWN_TEXT = 0.35  # of frequent words, which shows the model's language even in a text that repeats itself
_STRETCHES_PER_STEP = 50  # after so many more, stretches are taken half as often


class LanguageCheck:
    """Judges stretches from all over one file, as its words go by."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon, self._words = lexicon, list[str]()
        self._weights = {True: 0, False: 0}  # how many words the foreign stretches stand for, and the others
        self._judged, self._to_skip = 0, 0

    def _is_foreign(self, words: list[str]) -> bool:
        batch = Batch([words], self._lexicon.spelling)
        ranks = self._lexicon.frequent.get(batch.fields[batch.words, Field.WORD])
        common = len(np.unique(ranks[(ranks > 0) & (ranks <= _COMMONEST)]))
        by_chance = _MOST_BY_CHANCE * (len(words) / _WORDS_PER_STRETCH) ** 0.8
        return common <= by_chance and float(np.mean(ranks > 0)) < _SHARE_OF_OWN_TEXT

    def add(self, forms: Sequence[str]) -> None:
        place = 0
        while (place := place + self._to_skip) < len(forms):
            some = forms[place : place + _WORDS_PER_STRETCH - len(self._words)]
            self._words += [form for form in some if form[:1].isalpha()]
            place, self._to_skip = place + len(some), 0
            if len(self._words) == _WORDS_PER_STRETCH:
                stands_for = _WORDS_PER_STRETCH << self._judged // _STRETCHES_PER_STEP
                self._weights[self._is_foreign(self._words)] += stands_for
                self._words, self._judged, self._to_skip = [], self._judged + 1, stands_for - _WORDS_PER_STRETCH
        self._to_skip = place - len(forms)

    def warn(self, name: str) -> bool:
        """Warns if most of the file's words so far are foreign, and returns whether it did."""
        if not self._judged and len(self._words) >= _FEWEST_WORDS:
            self._weights[self._is_foreign(self._words)] += len(self._words)
        if is_foreign := self._weights[True] > self._weights[False]:
            log.warning(
                "Warning: most of %s is not in the model's language, since it lacks its commonest words; "
                "check the model, and whether the file needs --format text",
                name,
            )
        return is_foreign
