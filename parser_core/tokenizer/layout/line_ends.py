"""Line ends that are no spaces: those inside a script without spaces, and those after a hyphen inside a word."""

import re
from collections.abc import Iterator, Sequence

from parser_core.features.plain import PlainReader
from parser_core.text.spelling import UNSPACED
from parser_core.text.surface import unspaced_script
from parser_core.tokenizer.layout.lines import Span

_LINE_END = re.compile(r"(?<=\S)(?:\r\n?|\n)(?=\S)")
_HAS_UNSPACED = re.compile(f"[{UNSPACED}]")
_HYPHEN_AT_LINE_END = re.compile(r"[-\u2010\xad](?<=\w.)[ \t]*+(?:\r\n?|\n)[ \t]*+(?=(\w{1,60}))")
_LETTERS_BEFORE = re.compile(r"\w*")
_LONGEST_PART = 60
_SURROUNDINGS = 30  # characters on either side


def unspaced_line_ends(text: str, paragraphs: Sequence[Span], reader: PlainReader) -> Iterator[Span]:
    """Amid such a script, a line may also end inside a number or a foreign word, though hardly before a capital."""
    for first, stop in paragraphs if _HAS_UNSPACED.search(text) and reader.knows_unspaced_script else ():
        for end in _LINE_END.finditer(text, first, stop):
            before, after = text[end.start() - 1], text[end.end()]
            around = text[max(end.start() - _SURROUNDINGS, first) : min(end.end() + _SURROUNDINGS, stop)]
            is_amid = len(_HAS_UNSPACED.findall(around)) > 4 * around.count(" ")
            if is_amid and (unspaced_script(before) or not (before.islower() and after.isupper())):
                yield Span(*end.span())


def _is_divided(left: str, hyphen: str, right: str, reader: PlainReader) -> bool:
    """Whether the typesetter put the hyphen there. Else the word has it anyway."""
    if hyphen == "\xad":
        return True
    if len(left) < 2 or not (left + right).isalpha() or (right[0].isupper() and not (left + right).isupper()):
        return False
    words = [left + right, f"{left}-{right}", left, right]
    own_whole, own_hyphenated, *_ = reader.levels(words)
    whole, hyphenated, *parts = reader.knows(words)
    if own_whole or own_hyphenated:
        return own_whole > own_hyphenated
    has_case = right.lower() != right.upper()  # other scripts hardly ever divide words
    return whole or (has_case and not (hyphenated or all(parts)))


def hyphenated_line_ends(text: str, reader: PlainReader) -> Iterator[Span]:
    """What a reader passes over at each: the line end, and the hyphen too if the word has none of its own."""
    for end in _HYPHEN_AT_LINE_END.finditer(text):
        backwards = text[max(end.start() - _LONGEST_PART, 0) : end.start()][::-1]
        left = _LETTERS_BEFORE.match(backwards)[0][::-1]  # type: ignore[index]
        is_divided = not unspaced_script(end[1][0]) and _is_divided(left, end[0][0], end[1], reader)
        yield Span(end.start() if is_divided else end.start() + 1, end.end())
