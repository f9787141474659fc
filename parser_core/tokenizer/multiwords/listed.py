"""The multiword tokens of format 1 models: listed ones, and endings that split off, both whatever the context."""

from collections.abc import Sequence
from typing import TypedDict

from parser_core.text.spelling import composed
from parser_core.text.surface import TokenExpansion


class ListedExpansions(TypedDict):
    listed: list[tuple[str, TokenExpansion]]
    endings: list[tuple[str, TokenExpansion]]  # longest first


def _key(form: str) -> str:
    return composed(form).lower().replace("’", "'")


class Expander:
    def __init__(self, state: ListedExpansions) -> None:
        self._listed, self._endings = dict(state["listed"]), dict(state["endings"])
        self._suffixes = tuple(self._endings)

    def split(self, forms: list[str], stops: Sequence[int], advice: object = None) -> dict[int, TokenExpansion]:
        """Finds the tokens that split, and returns each split by its index. No such model has a segmenter."""
        keys = _key("\n".join(forms)).split("\n") if self._listed else []
        splitting = {key for key in set(keys) if key in self._listed or key.endswith(self._suffixes)}
        expansions = {place: self._expand(forms[place]) for place, key in enumerate(keys) if key in splitting}
        return {place: expansion for place, expansion in expansions.items() if expansion}

    def _expand(self, form: str) -> TokenExpansion | None:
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

    def _by_ending(self, key: str) -> TokenExpansion:
        for ending, (is_range, words) in self._endings.items():
            if key.endswith(ending) and len(ending) < len(key) < 100 and key[-len(ending) - 1] != " ":
                return is_range, [key[: -len(ending)], *words]
        return False, [key]
