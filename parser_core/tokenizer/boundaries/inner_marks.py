"""Punctuation marks that a treebank has inside its tokens."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import TypedDict

from parser_core.text.surface import Token, TokenExpansion

_FEWEST_TOKENS = 2  # distinct ones
_BLOCK = 128  # code points, which roughly hold a script


class Marks(TypedDict):
    """Three sets of punctuation marks, each as a string of characters."""

    inside: str  # they occur within words, like a hyphen
    bound: str  # those of them that are seldom tokens of their own
    lifted: str  # they are words of their own wherever they stand in a token, like Armenian's question mark


def _is_mark(character: str) -> bool:
    return unicodedata.category(character)[0] in "PS"


def _lifted(tokens: Sequence[Token]) -> set[str]:
    """The marks that are words of their own inside a token, with those that Unicode names alike in their script."""
    seen = Counter(
        mark
        for form, (word, mark) in {token.form: token.words for token in tokens if len(token.words) == 2}.items()
        if len(mark) == 1 and _is_mark(mark) and mark in form[1:-1] and form.replace(mark, "") == word
    )
    found, alone = {mark for mark, count in seen.items() if count >= _FEWEST_TOKENS}, {token.form for token in tokens}
    for mark in [mark for mark in found if unicodedata.name(mark, "").endswith(" MARK") and not mark.isascii()]:
        script, start = unicodedata.name(mark).split()[0], ord(mark) // _BLOCK * _BLOCK
        for other in filter(_is_mark, map(chr, range(start, start + _BLOCK))):
            if re.fullmatch(rf"{script} \w+ MARK", unicodedata.name(other, "")) and (
                other in seen or other not in alone
            ):
                found.add(other)
    return found


def learn_marks(tokens: Sequence[Token]) -> Marks:
    forms = Counter(token.form for token in tokens)
    kinds, uses = Counter[str](), Counter[str]()
    for form, count in forms.items():
        if not form.isalnum() and any(map(str.isalnum, form)):
            kinds.update(own := set(filter(_is_mark, form)))
            uses.update(dict.fromkeys(own, count))
    lifted = _lifted(tokens)
    inside = sorted({mark for mark, count in kinds.items() if count >= _FEWEST_TOKENS} | lifted)
    bound = [mark for mark in inside if uses[mark] > forms[mark]]
    return {"inside": "".join(inside), "bound": "".join(bound), "lifted": "".join(sorted(lifted))}


class LiftedMarks:
    def __init__(self, marks: str) -> None:
        self._pattern = re.compile(rf"[{re.escape(marks)}](?<=[^\W\d_].)") if marks else None

    def stretches(self, text: str) -> list[tuple[int, int]]:
        """The span of each lifted mark that follows a letter, with the letters that it touches."""
        found = [match.start() for match in self._pattern.finditer(text)] if self._pattern else []
        return [(place - 1, place + 1 + text[place + 1 : place + 2].isalpha()) for place in found]

    def expansions(self, forms: Sequence[str]) -> dict[int, TokenExpansion]:
        """Splits the tokens that hold a lifted mark into the word and the mark. Returns each split by its index."""
        if self._pattern is None:
            return {}
        found = {place: marks for place, form in enumerate(forms) if (marks := self._pattern.findall(form))}
        return {place: (True, [self._pattern.sub("", forms[place]), *marks]) for place, marks in found.items()}
