"""Finds URLs and e-mail addresses in running text."""

import re
from collections.abc import Iterator

from parser_core.text.spelling import visible

_LETTER = "A-Za-z0-9\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f\u0370-\u052f"
_HOST = f"[{_LETTER}-]{{1,63}}(?:\\.[{_LETTER}-]{{1,63}}){{1,8}}"
_NEVER_INSIDE = '\\s<>"“”„«»‹›…—\u3000-\u303f\uff00-\uffef\U0001f000-\U0001faff'
_UNSPACED = "\u0e00-\u109f\u1780-\u17ff\u2e80-\u2fff\u3040-\u9fff\uac00-\ud7af"
# Text in a script without spaces may follow an address at once, so it belongs to one only at the start of a part.
_REST = f"(?:(?<=[/=#])[{_UNSPACED}]+|[^{_NEVER_INSIDE}{_UNSPACED}])"
_ADDRESS = re.compile(
    f"(?<![{_LETTER}])(?:"
    f"(?:[A-Za-z][A-Za-z0-9+]{{1,15}}://|www\\.(?=[{_LETTER}])){_REST}+"
    f"|(?:mailto:)?[{_LETTER}](?:[{_LETTER}_%+'-]|\\.(?!\\.)){{0,63}}@{_HOST}"
    f"|(?<![@.-])(?:[a-z0-9-]{{1,63}}\\.){{1,8}}(?:[a-z]{{2,6}}/{_REST}+|(?:com|org|net|edu|gov)(?:\\.[a-z]{{2}})?(?![{_LETTER}]))"
    f")"
)
_HINT = re.compile(r"@|/|www\.|\.(?:com|org|net|edu|gov)")  # faster if each branch starts with a literal
_CHUNK = re.compile(r"\S*")
_LOOK_BACK = 256  # characters from a hint to the start of its address
_TRAILING = ".,;:!?'’‘*|،؛؟।-"
_OPENERS = {")": "(", "]": "[", "}": "{"}


def _without_trailing_punctuation(address: str) -> str:
    """A closing bracket stays if the address opened it."""
    unopened = {closer: address.count(closer) - address.count(opener) for closer, opener in _OPENERS.items()}
    end = len(address)
    while (last := address[end - 1]) in _TRAILING or unopened.get(last, 0) > 0 or not visible(last):
        unopened[last] = unopened.get(last, 0) - 1
        end -= 1
    return address[:end]


def find_addresses(text: str) -> Iterator[tuple[int, int]]:
    """Yields each address's start and end. Only the stretches between spaces that hold a hint are searched."""
    searched = 0
    while hint := _HINT.search(text, searched):
        start = max(searched, hint.start() - _LOOK_BACK)
        start = max(start, text.rfind(" ", start, hint.start()))
        rest = _CHUNK.match(text, hint.start())
        searched = rest.end() if rest else len(text)
        for match in _ADDRESS.finditer(text, start, searched):
            yield match.start(), match.start() + len(_without_trailing_punctuation(match[0]))
