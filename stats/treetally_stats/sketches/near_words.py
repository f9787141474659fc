"""Finding a word of the sketches table that was not typed as the table has it."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Iterable

import pyarrow as pa

from parser_core.text.points import unpointed
from parser_core.text.spelling import Spelling, straighten, visible

_MOST_WORDS = 300_000  # the commonest are kept
_SUGGESTIONS = 5
_LIKENESS = 0.7
_LONGEST_WORD = 60


def _without_accents(folded: str) -> str:
    letters = unicodedata.normalize("NFD", folded)
    return folded if folded.isascii() else "".join(letter for letter in letters if not unicodedata.combining(letter))


class WordList:
    def __init__(self, ranges: Iterable[pa.Table], spelling: Spelling) -> None:
        """Gathers the words and counts of every range. A word's rows are all in one range."""
        self._spelling, counts = spelling, Counter[str]()
        for table in ranges:
            sums = table.group_by("word", use_threads=False).aggregate([("count", "sum")])
            counts.update(dict(zip(sums["word"].to_pylist(), sums["count_sum"].to_pylist())))
            if len(counts) > 2 * _MOST_WORDS:
                counts = Counter(dict(counts.most_common(_MOST_WORDS)))
        self._commonest: dict[str, str] = {}  # by folded word
        for word, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:_MOST_WORDS]:
            self._commonest.setdefault(self._folded(word), word)
        self._bare = {folded: _without_accents(folded) for folded in self._commonest}

    def _folded(self, word: str) -> str:
        """The word without what never tells two apart: case, kind of apostrophe, vowel points and invisible marks."""
        plain = unpointed(straighten(visible(word))).replace("`", "'").replace("´", "'")
        return unicodedata.normalize("NFC", self._spelling.lower(plain).casefold())

    def spelling_of(self, word: str) -> str | None:
        return self._commonest.get(self._folded(word))

    def near(self, word: str) -> list[str]:
        """The most alike first, and among those the commonest."""
        bare = _without_accents(self._folded(word))[:_LONGEST_WORD]
        matcher, found = difflib.SequenceMatcher(b=bare, autojunk=False), list[tuple[float, str]]()
        for folded, other in self._bare.items():
            if other[:1] == bare[:1] or other[-2:] == bare[-2:]:  # a slip seldom spoils both ends
                matcher.set_seq1(other)
                if matcher.real_quick_ratio() >= _LIKENESS <= matcher.quick_ratio() and matcher.ratio() >= _LIKENESS:
                    found.append((round(matcher.ratio(), 1), self._commonest[folded]))
        return [word for _, word in sorted(found, key=lambda pair: -pair[0])[:_SUGGESTIONS]]
