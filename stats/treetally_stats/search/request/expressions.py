"""Regular expressions in a request. Each must match a whole value, and none can run for ever."""

import re
from math import prod

import regex

from parser_core.base.errors import TreetallyError

_SECONDS_PER_VALUE = 1
_MOST_REPEATS = 10_000  # compiling writes out repeats within repeats, and has no time limit
_COUNT = re.compile(r"\{[\d,\s]+\}")
_COMMENTS_ALLOWED = re.compile(r"\(\?\w*x")  # under that flag, a count could hide among comments
_RECURSION = re.compile(r"(?<!\\)\(\?(R|[-+]?\d|&|P[>&])")  # which can fill the memory within its second
_OCAML_PIECE = re.compile(r"\\.|\[\^?\]?[^\]]*\]|.", re.DOTALL)
_SPECIAL_WITH_BACKSLASH = "|()"


def _from_ocaml(piece: str) -> str:
    if piece[0] == "[" and len(piece) > 1:  # in a set, nothing is an escape
        return "[" + piece[1:-1].replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]") + "]"
    if piece[0] == "\\" and len(piece) > 1:
        return (
            piece[1]
            if piece[1] in _SPECIAL_WITH_BACKSLASH
            else piece
            if piece[1] in "b123456789"
            else regex.escape(piece[1])
        )
    return "\\" + piece if piece in _SPECIAL_WITH_BACKSLASH + "{}" else piece


def from_ocaml(written: str) -> str:
    """Turns Grew's `re"…"`, which has the syntax of OCaml's Str, into that of Perl."""
    return "".join(map(_from_ocaml, _OCAML_PIECE.findall(written)))


def perl_habit(written: str) -> str | None:
    """The first piece of a `re"…"` that stands for itself, though it is special in Perl's syntax."""
    pieces = _OCAML_PIECE.findall(written)
    habits = ("|", "\\w", "\\d", "\\s", "\\p", *("(" if ")" in pieces else ""), *("{" if "}" in pieces else ""))
    return next((piece for piece in pieces if piece in habits), None)


class Expression:
    def __init__(self, source: str, ignore_case: bool = False) -> None:
        """Raises a ValueError that says what is wrong with the source, which has Perl's syntax."""
        counts = (max(map(int, re.findall(r"\d+", count)), default=1) for count in _COUNT.findall(source))
        if _COMMENTS_ALLOWED.search(source):
            raise ValueError("the flag x is not supported")
        if _RECURSION.search(source):
            raise ValueError("recursion is not supported")
        if prod(max(count, 1) for count in counts) > _MOST_REPEATS:
            raise ValueError(f"its counts in braces multiply to more than {_MOST_REPEATS:,}")
        try:
            self._compiled = regex.compile(source, regex.IGNORECASE if ignore_case else 0)
        except (regex.error, RecursionError, OverflowError, LookupError) as error:
            raise ValueError(getattr(error, "msg", "it cannot be compiled")) from None

    def matches(self, value: str) -> bool:
        try:
            return bool(self._compiled.fullmatch(value, timeout=_SECONDS_PER_VALUE, concurrent=True))
        except (TimeoutError, MemoryError):
            raise TreetallyError(
                f"the regular expression {self._compiled.pattern} takes too long on {value[:60]!r}; "
                "write it without a repeat inside a repeat"
            ) from None
