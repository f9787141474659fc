"""Tokenised text: a sentence a line, with white space between tokens."""

from collections.abc import Iterator

from parser_core.formats.streams import Lines, OnFault, undecodable
from parser_core.sentence import Sentence


def read_tokens(lines: Lines, source: str, on_fault: OnFault) -> Iterator[Sentence]:
    for number, line in lines:
        if fault := undecodable(source, number, line):
            on_fault(fault)
        elif forms := line.split():
            yield Sentence(forms, source=source, line=number)


def format_tokens(sentence: Sentence) -> str:
    """A space inside a word becomes an underscore, so that the words can still be counted."""
    return " ".join("_".join(form.split()) or "_" for form in sentence.forms) + "\n"
