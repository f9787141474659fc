"""A long paragraph is read in parts that end anywhere. Here they are made to end where a sentence does."""

import re
from collections.abc import Callable, Iterable, Iterator

from parser_core.base.errors import FormatError, TooLong
from parser_core.formats.paragraphs import PART_SIZE, Paragraph
from parser_core.sentence import Sentence

_TAIL = 10_000  # characters in which a sentence's start is looked for
_REST_OF_WORD = re.compile(r"\S*")


def _cut(text: str, split: Callable[[str], list[Sentence]]) -> int:
    """Where to cut a part of a long paragraph: before its last sentence, or else before its last token."""
    tail_start = max(len(text) - _TAIL, 0)
    sentences = split(text[tail_start:])
    if sentences and (start := sentences[-1].spans[0 if len(sentences) > 1 else -1][0]):
        return tail_start + start
    return len(text) if text[-1:].isspace() or not sentences else len(text) - len(text.rsplit(None, 1)[-1])


def recut(
    paragraphs: Iterable[Paragraph],
    split: Callable[[str], list[Sentence]],
    source: str,
    on_fault: Callable[[FormatError], None],
) -> Iterator[Paragraph]:
    carried: Paragraph | None = None
    skipping = False  # the rest of a word that was refused
    for part in paragraphs:
        if carried is not None:
            dropped = _REST_OF_WORD.match(part.text).end() if skipping else 0  # type: ignore[union-attr]
            skipping = skipping and dropped == len(part.text) and part.unfinished
            offset = carried.offset if carried.text else part.offset + dropped
            part = part._replace(text=carried.text + part.text[dropped:], offset=offset, continued=carried.continued)
            carried = None
        if not part.unfinished:
            yield part
            continue
        cut = _cut(part.text, split)
        yield part._replace(text=part.text[:cut])
        carried = part._replace(text=part.text[cut:], offset=part.offset + cut, continued=part.continued or cut > 0)
        if len(carried.text) > PART_SIZE:
            on_fault(
                TooLong(source, part.line, f"a word has more than {PART_SIZE:,} characters; check that this is text")
            )
            carried, skipping = carried._replace(text=""), True
