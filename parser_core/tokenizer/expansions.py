"""Tokens that stand for several words: listed ones (Czech "aby"), and endings that split off ("n't")."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import TypedDict

from parser_core.tokenizer.surface import Token

_MIN_TYPES_PER_ENDING = 3
_MIN_ENDING_PRECISION = 0.7


Reading = tuple[bool, list[str]]  # whether the token has a range line, and its words


class Expansions(TypedDict):
    listed: list[tuple[str, Reading]]
    endings: list[tuple[str, Reading]]  # longest first


def _key(form: str) -> str:
    return unicodedata.normalize("NFC", form).lower().replace("’", "'")


def learn_expansions(tokens: Iterable[Token]) -> Expansions:
    readings: defaultdict[str, Counter[tuple[bool, tuple[str, ...]]]] = defaultdict(Counter)
    for token in tokens:
        readings[_key(token.form)][token.is_range, tuple(map(_key, token.words))] += 1
    usual = {form: counts.most_common(1)[0][0] for form, counts in readings.items()}
    split = Counter(
        (is_range, words[1:]) for form, (is_range, words) in usual.items() if len(words) > 1 and "".join(words) == form
    )
    endings = {}
    for (is_range, words), types in split.most_common():
        ending = "".join(words)
        having = sum(form.endswith(ending) and form != ending for form in usual)
        if types >= max(_MIN_TYPES_PER_ENDING, _MIN_ENDING_PRECISION * having):
            endings[ending] = (is_range, list(words))
    listed = {
        form: (is_range, list(words))
        for form, (is_range, words) in usual.items()
        if len(words) > 1 or form.endswith(tuple(endings))
    }
    return {"listed": list(listed.items()), "endings": sorted(endings.items(), key=lambda entry: -len(entry[0]))}


class Expander:
    def __init__(self, state: Expansions) -> None:
        self._listed, self._endings = dict(state["listed"]), dict(state["endings"])
        self._suffixes = tuple(self._endings)

    def candidates(self, forms: list[str]) -> list[int]:
        """The places of the few tokens that `expand` might split."""
        keys = _key("\n".join(forms)).split("\n") if self._listed else []
        splitting = {key for key in set(keys) if key in self._listed or key.endswith(self._suffixes)}
        return [place for place, key in enumerate(keys) if key in splitting]

    def expand(self, form: str) -> tuple[bool, list[str]] | None:
        """Whether the token gets a range line, and its words; None if it is one word."""
        key = _key(form)
        is_range, words = self._listed.get(key) or self._by_ending(key)
        if len(words) == 1:
            return None
        if "".join(words) != key:
            return True, [words[0].capitalize() if form[0].isupper() else words[0], *words[1:]]
        pieces, start = [], 0
        for count in range(1, len(words) + 1):
            # Folding may change lengths, so each cut is found by folding.
            ends = [end for end in range(start + 1, len(form) + 1) if _key(form[:end]) == "".join(words[:count])]
            if not ends:
                return None
            pieces.append(form[start : ends[-1]])
            start = ends[-1]
        return is_range, pieces

    def _by_ending(self, key: str) -> tuple[bool, list[str]]:
        for ending, (is_range, words) in self._endings.items():
            if key.endswith(ending) and len(ending) < len(key) < 100 and key[-len(ending) - 1] != " ":
                return is_range, [key[: -len(ending)], *words]
        return False, [key]
