"""Stretches of text that are one token, unless the treebank splits its own: addresses, tags, C++, decimal numbers."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial

from parser_core.base.arrays import Array
from parser_core.text.addresses import find_addresses
from parser_core.text.spelling import UNSPACED
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import JOINED

_NAME_PART = f"[^\\W{UNSPACED}]"  # in a script without spaces, nothing shows where a name ends
# Each pattern starts with its rarest character, which is quick to search for.
_TAG = re.compile(rf"[@#](?<![\w@#&/].)(?=\d{{0,9}}[^\W\d]){_NAME_PART}{{1,100}}")
_SIGNS_AFTER_NAME = re.compile(r"\+\+(?<=[A-Za-z]..)(?:\d\d)?(?![\w+])|#(?<=\b[A-Z]#)(?![\w#])")
_DECIMAL_MARK = re.compile(r"[.,:](?<=\d.)\d")
_GOING_ON = re.compile(r"\S\w")  # as in @ada-chen, which is left to the model
_LETTERS_AT_END = re.compile(r"[A-Za-z]*$")
_LONGEST_NAME = 12
_NEARLY_ALWAYS = 0.9


def _matches(pattern: re.Pattern[str], text: str) -> Iterator[tuple[int, int]]:
    return (match.span() for match in pattern.finditer(text))


def _names_with_signs(text: str) -> Iterator[tuple[int, int]]:
    for start, end in _matches(_SIGNS_AFTER_NAME, text):
        letters = _LETTERS_AT_END.search(text[max(start - _LONGEST_NAME, 0) : start])
        yield start - len(letters[0] if letters else ""), end


def _decimal_marks(text: str) -> Iterator[tuple[int, int]]:
    """The span of each decimal mark, with the digit on either side."""
    return ((start - 1, end) for start, end in _matches(_DECIMAL_MARK, text))


_FINDERS: dict[str, Callable[[str], Iterable[tuple[int, int]]]] = {
    "tags": partial(_matches, _TAG),
    "signs": _names_with_signs,
    "decimals": _decimal_marks,
}
ASSUMED_WHOLE = ("tags", "signs")  # for a model that does not say


def _joined(atoms: Atoms, gold: Array, stretches: Iterable[tuple[int, int]]) -> list[bool]:
    return [bool((gold[rows[:-1]] == JOINED).all()) for rows in atoms.rows_in(stretches)]


def keeps_addresses_whole(atoms: Atoms, gold: Array) -> bool:
    """Whether the treebank mostly has an address as one token. `gold` has its boundaries, by row."""
    whole = _joined(atoms, gold, find_addresses(atoms.text))
    return whole.count(True) >= whole.count(False)


def learn_whole_spans(atoms: Atoms, gold: Array) -> list[str]:
    """The other kinds of stretch that the treebank keeps whole, or has none of.

    Digits around a comma may be a list or a score, so a few exceptions leave those to the model.
    """
    found = {name: _joined(atoms, gold, find(atoms.text)) for name, find in _FINDERS.items()}
    shares = {"tags": 0.5, "signs": 0.5, "decimals": _NEARLY_ALWAYS}
    return [name for name, whole in found.items() if sum(whole) >= shares[name] * len(whole)]


def keep_spans_whole(atoms: Atoms, kinds: Collection[str], text: str) -> None:
    """Keeps spans of these kinds whole. `text` is that of the atoms before rare marks were replaced."""
    for name in kinds:
        stretches = list(_FINDERS[name](text))
        atoms.keep_together(stretches)
        if name != "decimals":  # which may be a part of a token, as in 4.5%
            atoms.keep_whole(span for span in stretches if not _GOING_ON.match(text, span[1]))
