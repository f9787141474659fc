"""Finding a word of the sketches table that was not typed as the table has it."""

import difflib
import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import groupby

from parser_core.text.points import unpointed
from parser_core.text.spelling import Spelling, straighten, visible

_MOST_WORDS = 300_000  # the commonest are kept
_SUGGESTIONS = 5
_LIKENESS = 0.7
_LEAST_OF_ONE_EDIT = 0.66  # the likeness of two words of three letters; shorter ones are all one edit apart
_LONGEST_WORD = 60
_STRAY_SPELLING = 20  # times rarer than the commonest


def _without_accents(folded: str) -> str:
    letters = unicodedata.normalize("NFD", folded)
    return folded if folded.isascii() else "".join(letter for letter in letters if not unicodedata.combining(letter))


def _differing_middles(one: str, other: str) -> tuple[str, str]:
    """What is left of two words without the start and the end that they share."""
    start = len(os.path.commonprefix([one, other]))
    end = len(os.path.commonprefix([one[start:][::-1], other[start:][::-1]]))
    return one[start : len(one) - end], other[start : len(other) - end]


def is_one_edit(one: str, other: str) -> bool:
    """Whether at most one letter was added, dropped or changed, or two neighbours swapped."""
    own, others = _differing_middles(one, other)
    return max(len(own), len(others)) <= 1 or (len(own) == 2 and own == others[::-1])


def is_slip(one: str, other: str) -> bool:
    """Whether two neighbours were swapped, or a letter doubled. Other edits too often lead to another real word."""
    own, others = _differing_middles(one, other)
    is_doubled = len(own + others) == 1 and [key for key, _ in groupby(one)] == [key for key, _ in groupby(other)]
    return is_doubled or (len(own) == 2 and own == others[::-1])


class WordList:
    def __init__(self, ranges: Iterable[Mapping[str, int]], spelling: Spelling) -> None:
        """Gathers the words and counts of every range."""
        self._spelling, counts = spelling, Counter[str]()
        for own in ranges:
            counts.update(own)
            if len(counts) > 2 * _MOST_WORDS:
                counts = Counter(dict(counts.most_common(_MOST_WORDS)))
        self._spellings: dict[str, list[str]] = {}  # by folded word, the commonest first
        for word, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:_MOST_WORDS]:
            self._spellings.setdefault(self._folded(word), []).append(word)
        self._bare = {folded: _without_accents(folded) for folded in self._spellings}
        self._counts = counts

    def _folded(self, word: str) -> str:
        """The word without what never tells two apart: case, kind of apostrophe, vowel points and invisible marks."""
        if word.isascii() and word.isalpha() and word.islower():
            return word
        plain = unpointed(straighten(visible(word))).replace("`", "'").replace("´", "'")
        return unicodedata.normalize("NFC", self._spelling.lower(plain).casefold())

    def spellings_of(self, word: str) -> list[str]:
        return self._spellings.get(self._folded(word), [])

    def is_one_edit_from(self, word: str, other: str) -> bool:
        return is_one_edit(*(_without_accents(self._folded(one)) for one in (word, other)))

    def _cased_like(self, word: str, folded: str) -> list[str]:
        """The spellings that are not stray, and first those that start in the same case as the word."""
        spellings = self._spellings[folded]
        usual = [one for one in spellings if self._counts[one] * _STRAY_SPELLING >= self._counts[spellings[0]]]
        return sorted(usual, key=lambda one: one[0].isupper() != word[:1].isupper())

    def _likeness(self, matcher: difflib.SequenceMatcher, bare: str, other: str) -> float:
        """1 for one edit or less, and otherwise difflib's ratio to a tenth; 0 if they are not alike."""
        matcher.set_seq1(other)
        if matcher.real_quick_ratio() < _LIKENESS or matcher.quick_ratio() < _LEAST_OF_ONE_EDIT:
            return 0
        if is_one_edit(bare, other):
            return 1
        return min(round(matcher.ratio(), 1), 0.9) if matcher.quick_ratio() >= _LIKENESS <= matcher.ratio() else 0

    def near(self, word: str) -> list[str]:
        """Other words: the most alike first, and among those the commonest."""
        own = self._folded(word)
        bare = _without_accents(own)[:_LONGEST_WORD]
        matcher = difflib.SequenceMatcher(b=bare, autojunk=False)
        likeness = {
            folded: self._likeness(matcher, bare, other)
            for folded, other in self._bare.items()
            if folded != own and (other[:1] == bare[:1] or other[-2:] == bare[-2:])  # a slip seldom spoils both ends
        }
        best = sorted(filter(likeness.get, likeness), key=lambda folded: -likeness[folded])[:_SUGGESTIONS]
        return [one for folded in best for one in self._cased_like(word, folded)][:_SUGGESTIONS]
