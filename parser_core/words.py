"""The kinds of line in a sentence: words, range lines and empty nodes."""

import re
from collections.abc import Iterable
from typing import NamedTuple

HEAD_CONFIDENCE = "HeadConfidence="
_CONFIDENCE = re.compile(rf"(?:^|\|){HEAD_CONFIDENCE}(0(?:\.[0-9]+)?|1(?:\.0+)?)(?:\||$)")


def confidence_in(misc: str) -> float | None:
    """The chance that a word's head is right, if its MISC has it."""
    found = _CONFIDENCE.search(misc)
    return float(found[1]) if found else None


class Word(NamedTuple):
    """The ten columns of a word's line, with `_` for nothing. The head is None without a tree."""

    id: int
    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    head: int | None
    deprel: str
    deps: str
    misc: str

    @property
    def head_confidence(self) -> float | None:
        """The chance that the head is right, if MISC has it."""
        return confidence_in(self.misc)


class OpenHeads(list[int]):
    """The heads of a sentence in which only some are filled in. It is empty, as for any sentence without a tree."""

    def __init__(self, given: Iterable[int | None] = ()) -> None:
        self.given = list(given)


class MultiwordToken(NamedTuple):
    """A range line: the surface form of the words `first` to `last`."""

    first: int
    last: int
    form: str
    rest: str  # the other eight columns


class EmptyNode(NamedTuple):
    after: int
    line: str
