"""What the lines of a paragraph show about its sentences: headlines, headings, and the items of lists."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from parser_core.text.surface import unspaced_script

_LINE = re.compile(r"\S(?:[^\r\n]*\S)?")
_BULLETS = "•‣⁃∙◦▪▫■□●○◆◇►▶➢➤✓✔☐"
_MARKER = re.compile(
    rf"(?P<bullet>[{_BULLETS}])|(?P<dash>[-–—*+·](?=\s)|・)"
    r"|[(（]?(?:\d{1,3}(?:\.\d{1,2}){0,3}|[a-z]|[ivx]{2,4}|[IVX]{1,4})(?:[.)](?=\s)|[）．、](?!\d))|[A-Z]\)(?=\s)|[①-⑳]"
)
_NOT_IN_TITLES = re.compile(r"@|[a-z]\.[a-z]|\d[/:]\d\d[/:]\d|\d{3}-\d{4}")  # addresses, files, dates, phone numbers
_FIRST_WORD = re.compile(r"\w+")
_LAST_MARKS = ".:;!?。：；！？؟؛।"
_LONGEST_HEADLINE = 160  # in characters
_SMALL_WORD = 3  # letters; a title leaves such words in lower case
_TITLE_SHARE = 0.75  # of its other words
_SHORT_LINE = 0.6  # of the width, with the next line's first word
_FULL_LINE, _NARROWEST = 0.8, 16
_NEARBY = 3  # lines on either side


class Span(NamedTuple):
    start: int
    end: int


@dataclass
class Layout:
    """What the lines show about sentences, by places in the text."""

    sentence_ends: list[int] = field(default_factory=list)
    markers: list[Span] = field(default_factory=list)  # of items; no sentence ends in one or after it
    headlines: list[Span] = field(default_factory=list)  # no sentence ends there without punctuation


def _is_title(line: str) -> bool:
    if len(line) > _LONGEST_HEADLINE or line[0].islower() or line[-1] in ".,;" or _NOT_IN_TITLES.search(line):
        return False
    words = line.split()
    long = [word for word in words if len(word) > _SMALL_WORD and word[0].isalpha()]
    capitals = sum(word[0].isupper() for word in long)
    return capitals > 1 and capitals >= _TITLE_SHARE * len(long) and not words[-1][0].islower()


def _first_word(line: str) -> str:
    """The least of a line that wrapping must keep together: a word, or a character of an unspaced script."""
    return line[0] if unspaced_script(line[0]) else line.split(None, 1)[0]


class _Lines:
    def __init__(self, lines: list[str], is_starter: Callable[[str], bool]) -> None:
        self._lines, self._is_starter = lines, is_starter
        self.markers = list(map(_MARKER.match, lines))

    def _nearby(self, number: int) -> list[int]:
        return list(map(len, self._lines[max(number - _NEARBY, 0) : number + _NEARBY + 1]))

    def _is_short(self, number: int, width: int) -> bool:
        return len(self._lines[number]) + len(_first_word(self._lines[number + 1])) < _SHORT_LINE * width

    def _wrapping_width(self, number: int) -> int | None:
        """The width at which the text around a line is wrapped, if two long lines in a row show one."""
        lengths = self._nearby(number)
        shortest_full = max(_FULL_LINE * max(lengths), _NARROWEST)
        return max((min(pair) for pair in pairwise(lengths) if min(pair) >= shortest_full), default=None)

    def starts_item(self, number: int) -> bool:
        """A wrapped line may start with a dash or a number by chance, so something else must speak for a list."""
        marker = self.markers[number]
        if marker is None or marker.end() == len(self._lines[number]):
            return False
        if number == 0 or marker["bullet"] or any(self.markers[number - 1 : number + 2 : 2]):
            return True
        return self._lines[number - 1][-1] in _LAST_MARKS or self._is_short(number - 1, max(self._nearby(number)))

    def is_heading(self, number: int, starts_sentence: bool) -> bool:
        """Whether the line ends a sentence although no mark says so."""
        line, following = self._lines[number], self._lines[number + 1]
        if following[0].islower() or not (line[-1].isalnum() or line[-1] in ":："):
            return False
        width = self._wrapping_width(number)
        if width and self._is_short(number, width):
            return True
        is_title = _is_title(line) and not _is_title(following)
        stands_out = is_title or self.markers[number] or self._is_short(number, max(self._nearby(number)))
        is_full = width and len(self._lines) > 2 and len(line) + len(_first_word(following)) >= width
        word = _FIRST_WORD.search(following)
        return bool(starts_sentence and stands_out and not is_full and word and self._is_starter(word[0]))


def read_lines(text: str, paragraph: Span, is_starter: Callable[[str], bool], layout: Layout) -> None:
    """Adds to `layout`. `is_starter` tells whether a word has a capital that only a sentence's start explains."""
    found = list(_LINE.finditer(text, *paragraph))
    lines = _Lines([line[0] for line in found], is_starter)
    starts_sentence = True
    for number, line in enumerate(found):
        if (marker := lines.markers[number]) and lines.starts_item(number):
            layout.markers.append(Span(line.start(), line.start() + marker.end()))
        is_last = number == len(found) - 1
        ends = is_last or lines.starts_item(number + 1) or lines.is_heading(number, starts_sentence)
        if ends and not is_last:
            layout.sentence_ends.append(line.end())
        if ends and starts_sentence and _is_title(line[0]):
            layout.headlines.append(Span(*line.span()))
        starts_sentence = ends or line[0][-1] in _LAST_MARKS
