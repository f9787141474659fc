"""Punctuation marks that do the same work in different scripts and widths, by their Unicode names and categories."""

import unicodedata
from collections.abc import Callable, Sequence
from functools import cache

from parser_core.base.arrays import Array
from parser_core.text.characters import characters_of

_BY_CATEGORY = {"Ps": "opening", "Pe": "closing", "Pd": "dash"}
_BY_NAME = {
    "QUESTION MARK": "question",
    "EXCLAMATION MARK": "exclamation",
    "FULL STOP": "stop",
    "DANDA": "stop",
    "SEMICOLON": "semicolon",
    "COLON": "colon",
    "COMMA": "comma",
    "HORIZONTAL ELLIPSIS": "ellipsis",
}
_OTHER_WORK = ("INVERTED", "QUOTATION", "INITIAL", "PREFACE")
_NEXT_OF_KIN = {"question": "stop", "exclamation": "stop", "semicolon": "comma", "colon": "comma"}
_SPELLED_OUT = {"ellipsis": ["..."]}
SENTENCE_ENDERS = ("question", "exclamation", "stop")


@cache
def family_of(character: str) -> str | None:
    category = unicodedata.category(character)
    name = unicodedata.name(character, "") if category[0] == "P" else ""
    if any(word in name for word in _OTHER_WORK):
        return None
    return _BY_CATEGORY.get(category) or next((family for word, family in _BY_NAME.items() if word in name), None)


@cache
def _members() -> dict[str, list[str]]:
    members = {family: list(marks) for family, marks in _SPELLED_OUT.items()}
    for character in map(chr, range(0x10000)):
        if unicodedata.category(character)[0] == "P" and (family := family_of(character)):
            members.setdefault(family, []).append(character)
    return members


class Kinship:
    """Finds a stand-in for a mark that a treebank hardly has."""

    def __init__(self, levels: Callable[[Sequence[str]], Array], enough: int) -> None:
        """`levels` says how common words are in the treebank. A mark of the level `enough` stands for itself."""
        self._levels, self._enough = levels, enough
        self._found: dict[str, str] = {}

    def _stand_in(self, character: str) -> str:
        family = family_of(character)
        if family is None or self._levels([character])[0] >= self._enough:
            return character
        for related in filter(None, (family, _NEXT_OF_KIN.get(family))):
            levels = self._levels(_members()[related])
            if levels.max() >= self._enough:
                return _members()[related][levels.argmax()]
        return character

    def stand_ins(self, text: str) -> dict[str, str]:
        """Maps each rare mark of the text to the related one that the model reads in its place."""
        characters = set(characters_of(text))
        for character in characters.difference(self._found):
            self._found[character] = self._stand_in(character)
        return {character: self._found[character] for character in characters if self._found[character] != character}
