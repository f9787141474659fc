"""spaCy's noun chunks, by UD's relations. Its own rules for several languages expect other labels."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spacy.tokens import Doc, Span, Token

_NOMINALS = ("NOUN", "PROPN", "PRON")
_INSIDE_A_CHUNK = ("amod", "clf", "compound", "det", "fixed", "flat", "goeswith", "nummod")
_NO_ARGUMENTS = ("case", "cc", "expl", "mark")
_LONGEST_AFTER_NOUN = 3  # tokens; a longer modifier there has phrases of its own


def _is_modifier(token: "Token") -> bool:
    return token.dep_.partition(":")[0] in _INSIDE_A_CHUNK or (token.dep_ == "nmod:poss" and token.i < token.head.i)


def _extent(noun: "Token") -> tuple[int, int]:
    start = min((child.left_edge.i for child in noun.lefts if _is_modifier(child)), default=noun.i)
    last = noun.i
    for child in noun.rights:
        is_short = child.right_edge.i - child.left_edge.i < _LONGEST_AFTER_NOUN
        if _is_modifier(child) and child.left_edge.i == last + 1 and is_short:
            last = child.right_edge.i
    return start, last + 1


def noun_chunks(text: "Doc | Span") -> Iterator[tuple[int, int, int]]:
    """Yields each noun or pronoun with its determiners and modifiers, as start, stop and label. None overlap."""
    if len(text) and not text.doc.has_annotation("DEP"):
        raise ValueError("noun chunks need a tree; parse the doc first")
    nouns = (one for one in text if one.pos_ in _NOMINALS and not _is_modifier(one))
    extents = [_extent(noun) for noun in nouns if noun.dep_.partition(":")[0] not in _NO_ARGUMENTS]
    label, done = text.doc.vocab.strings.add("NP"), 0
    for start, stop in sorted(extents, key=lambda extent: (extent[0], -extent[1])):
        if start >= done:
            yield start, stop, label
            done = stop
