"""UDPipe's `plaintext` output: sentences as running text again."""

import re
from collections.abc import Iterator, Sequence

from parser_core.sentence import NO_SPACE, Sentence
from parser_core.tokenizer.surface import text_of, tokens_of

_ESCAPE = re.compile(r"\\(u[0-9A-F]{4}|U000[0-9A-F]{5}|.)")
_ESCAPED = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|"}


def _unescaped(match: re.Match[str]) -> str:
    if len(match[1]) == 1:
        return _ESCAPED.get(match[1], match[1])
    return chr(int(match[1][1:], 16)).encode(errors="replace").decode()


def _spaces(notes: str, name: str, otherwise: str) -> str:
    match = re.search(rf"(?:^|[|\t]){name}=([^|\t]*)", notes)
    return _ESCAPE.sub(_unescaped, match[1]) if match else otherwise


def _spaced_tokens(sentence: Sentence) -> Iterator[str]:
    ranges, covered = {token.first: token for token in sentence.multiwords}, 0
    for word, (form, notes) in enumerate(zip(sentence.forms, sentence.filled(sentence.misc)), 1):
        if word in ranges:
            form, notes, covered = ranges[word].form, ranges[word].rest, ranges[word].last
        elif word <= covered:
            continue
        yield (
            _spaces(notes, "SpacesBefore", "") + form + _spaces(notes, "SpacesAfter", "" if NO_SPACE in notes else " ")
        )


def as_spaced(sentences: Sequence[Sentence]) -> str:
    """With the white space that MISC records."""
    return "".join(token for sentence in sentences for token in _spaced_tokens(sentence))


def normalized(sentences: Sequence[Sentence]) -> str:
    """A sentence a line, with a blank line between paragraphs."""
    lines: list[str] = []
    for sentence in sentences:
        if lines and (sentence.comment("newpar") is not None or sentence.comment("newdoc") is not None):
            lines.append("\n")
        lines.append(text_of(tokens_of(sentence)).removesuffix(" ") + "\n")
    return "".join(lines)
