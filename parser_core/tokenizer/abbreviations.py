"""Made-up abbreviations. A treebank has so few that its tokenizer would learn them by heart, and nothing general."""

import random
import re
from collections.abc import Sequence
from dataclasses import replace

from parser_core.text.surface import Token

_ABBREVIATION = re.compile(r"[^\W\d_]{2,5}\.")
_LENGTHS = (2, 3, 4)


class Abbreviator:
    def __init__(self, sentences: Sequence[list[Token]], seed: int) -> None:
        words = {token.form.lower() for tokens in sentences for token in tokens}
        beginnings = {word[:size] for word in words if word.isalpha() for size in _LENGTHS if len(word) > size + 1}
        self._beginnings, self._random = sorted(beginnings - words), random.Random(seed)

    def _invented(self, token: Token) -> Token:
        if not (self._beginnings and _ABBREVIATION.fullmatch(token.form)):
            return token
        beginning = self._random.choice(self._beginnings)
        return replace(token, form=(beginning.capitalize() if token.form[0].isupper() else beginning) + ".")

    def varied(self, tokens: list[Token]) -> list[Token]:
        """The sentence, with the beginning of some other word in place of each abbreviation."""
        return list(map(self._invented, tokens))
