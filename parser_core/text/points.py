"""The marks that Arabic, Hebrew and Syriac may write or leave out: vowel points, accents for chanting, the tatweel."""

import re
from collections import Counter
from collections.abc import Sequence

from parser_core.text.characters import shortened

_POINTS = (
    "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u064b-\u0652\u0656-\u065f\u0670"
    "\u06d6-\u06dc\u06df-\u06e4\u06e7\u06e8\u06ea-\u06ed\u0711\u0730-\u074a"
)
_LETTER = "[^\\W\\d_\u0640]"
_POINT = f"[{_POINTS}]|\u0640(?=\u0640{{0,80}}+(?:{_LETTER}|[{_POINTS}]))"  # at a word's end, a tatweel is a dash
POINT = re.compile(_POINT)
_MAY_BE_POINT = re.compile(f"[{_POINTS}\u0640]")
POINTED_WORD = re.compile(f"(?<![\\w{_POINTS}]){_LETTER}++(?:{_POINT})(?:{_LETTER}|{_POINT})*+")
_POINTED_SHARE = 0.25  # of words, in a treebank whose spelling has points
_WRITTEN_SHARE = 0.003  # of words, for a single point to count as a part of the spelling


def has_points(text: str) -> bool:
    return not text.isascii() and bool(_MAY_BE_POINT.search(shortened(text)) and POINT.search(text))


def unpointed(text: str) -> str:
    return POINT.sub("", text) if has_points(text) else text


def written_points(forms: Sequence[str]) -> str | None:
    """The few that a treebank's words have now and then, as Arabic has nunation. None if it writes them all."""
    found = [POINT.findall(form) for form in filter(has_points, forms)]
    if len(found) > _POINTED_SHARE * len(forms):
        return None
    counts = Counter(points[0] for points in found if len(points) == 1)
    return "".join(sorted(point for point, count in counts.items() if count >= _WRITTEN_SHARE * len(forms)))
