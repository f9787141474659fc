"""The kinds of line in a sentence: words, range lines and empty nodes."""

from typing import NamedTuple


class Word(NamedTuple):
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


class MultiwordToken(NamedTuple):
    """A range line: the surface form of the words `first` to `last`."""

    first: int
    last: int
    form: str
    rest: str  # the other eight columns


class EmptyNode(NamedTuple):
    after: int
    line: str
