"""Tokenised text: a sentence a line, with white space between tokens."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from parser_core.formats.documents.sentence_lines import NUMBER_AND_TAB
from parser_core.formats.format import Format, InputFile
from parser_core.formats.io.decoding import fail, line_fault
from parser_core.formats.markup.html_text import is_full_of_tags
from parser_core.formats.markup.tag_lines import tag_of
from parser_core.sentence import MAX_WORDS, Sentence
from parser_core.text.passage import Passage

_MARKS = ",;!?،؛؟।"
_WIDE_MARKS = "，。；！？、"
# A full stop may be an abbreviation's, so it counts only at a line's end, or after several small letters.
_GLUED_MARK = re.compile(
    rf"[^\s{_MARKS}.][{_MARKS}](?=[\"'”’»)]*(?:\s|$))|\w[{_WIDE_MARKS}]|\w\w\.[\"'”’»)]*$|(?<!\S)[^\W\dA-Z]{{4,}}\.\s",
    re.MULTILINE,
)
_FREE_MARK = re.compile(rf"(?<!\S)[.{_MARKS}{_WIDE_MARKS}]+(?!\S)")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|tei|mediawiki)\b", re.IGNORECASE)
_LONGEST_MEAN_TOKEN, _FEWEST_LINES_OF_A_LIST = 20, 4


def read_forms(source: InputFile) -> Iterator[tuple[int, list[str]]]:
    """Yields each sentence's line number and forms, which costs far less than a `Sentence`."""
    for number, line in source.lines():
        if fault := line_fault(source.name, number, line):
            source.on_fault(fault)
        elif forms := line.split():
            yield number, forms


def _read(source: InputFile) -> Iterator[Sentence]:
    return (Sentence(forms, source=source.name, line=number) for number, forms in read_forms(source))


def read_passages(source: InputFile, words: int) -> Iterator[Passage]:
    """Yields the file's sentences as passages of about so many words. The first fault ends them."""
    held: list[list[str]] = []
    size = 0
    for number, forms in read_forms(replace(source, on_fault=fail)):
        if len(forms) > MAX_WORDS:
            Sentence(forms, source=source.name, line=number).check_length()
        held.append(forms)
        size += len(forms)
        if size >= words:
            yield Passage.of(held)
            held, size = [], 0
    if held:
        yield Passage.of(held)


def _format(sentence: Sentence) -> str:
    """A space inside a word becomes an underscore, so that the words can still be counted."""
    return " ".join("_".join(form.split()) or "_" for form in sentence.forms) + "\n"


def _looks_raw(text: str) -> bool:
    tokens = text.split()
    unspaced = sum(map(len, tokens)) > _LONGEST_MEAN_TOKEN * len(tokens)
    return unspaced or len(_GLUED_MARK.findall(text)) > len(_FREE_MARK.findall(text))


def _doubt(source: InputFile) -> str | None:
    lines = source.first_lines
    if source.reading.format == "tokens":
        return None
    if _MARKUP.match(source.start) or (lines and tag_of(lines[0])) or is_full_of_tags(source.start):
        return "it looks like XML or HTML; pass --format html, or extract its text first"
    if lines and all(map(NUMBER_AND_TAB.match, lines)):
        return "its lines are numbered; pass --format lines"
    if _looks_raw(source.start):
        return "it looks like running text; pass --format text, or --format lines if each line is a sentence"
    if len(lines) >= _FEWEST_LINES_OF_A_LIST and not any(" " in line.strip() for line in lines):
        return "it looks like a word a line; pass --format vertical"
    return None


TOKENS = Format(name="tokens", sentences=_read, write=partial(map, _format), doubt=_doubt, record_end="line")
