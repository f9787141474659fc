"""Tokenised text: a sentence a line, with white space between tokens."""

from collections.abc import Iterator

from parser_core.formats.streams import Lines, OnFault, undecodable
from parser_core.passage import Passage
from parser_core.sentence import MAX_WORDS, Sentence


def read_tokens(lines: Lines, source: str, on_fault: OnFault) -> Iterator[Sentence]:
    for number, line in lines:
        if fault := undecodable(source, number, line):
            on_fault(fault)
        elif forms := line.split():
            yield Sentence(forms, source=source, line=number)


def format_tokens(sentence: Sentence) -> str:
    """A space inside a word becomes an underscore, so that the words can still be counted."""
    return " ".join("_".join(form.split()) or "_" for form in sentence.forms) + "\n"


def read_passages(lines: Lines, source: str, words: int) -> Iterator[Passage]:
    """The same sentences, about so many words at a time. The first fault ends them."""
    held: list[list[str]] = []
    size = 0
    for number, line in lines:
        if fault := undecodable(source, number, line):
            raise fault
        if forms := line.split():
            if len(forms) > MAX_WORDS:
                Sentence(forms, source=source, line=number).check_length()
            held.append(forms)
            size += len(forms)
        if size >= words:
            yield Passage.of(held)
            held, size = [], 0
    if held:
        yield Passage.of(held)
