"""UDPipe's `plaintext` output: sentences as running text again."""

import re
from collections.abc import Sequence

from parser_core.sentence import Sentence
from parser_core.text.surface import Token, text_of, tokens_of

_ESCAPE = re.compile(r"\\(u[0-9A-F]{4}|U000[0-9A-F]{5}|.)")
_ESCAPED = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|"}


def _unescaped(match: re.Match[str]) -> str:
    if len(match[1]) == 1:
        return _ESCAPED.get(match[1], match[1])
    return chr(int(match[1][1:], 16)).encode(errors="replace").decode()


def _spaces(notes: str, name: str, otherwise: str) -> str:
    match = re.search(rf"(?:^|[|\t]){name}=([^|\t]*)", notes)
    return _ESCAPE.sub(_unescaped, match[1]) if match else otherwise


def _spaced(token: Token) -> str:
    after = _spaces(token.notes, "SpacesAfter", " " if token.space_after else "")
    return _spaces(token.notes, "SpacesBefore", "") + token.form + after


def as_spaced(sentences: Sequence[Sentence]) -> str:
    """The sentences as running text, with the white space that MISC records."""
    return "".join(_spaced(token) for sentence in sentences for token in tokens_of(sentence))


def normalized(sentences: Sequence[Sentence]) -> str:
    """A sentence a line, with a blank line between paragraphs."""
    lines: list[str] = []
    for sentence in sentences:
        if lines and (sentence.comment("newpar") is not None or sentence.comment("newdoc") is not None):
            lines.append("\n")
        lines.append(text_of(tokens_of(sentence)).removesuffix(" ") + "\n")
    return "".join(lines)
