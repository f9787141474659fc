"""Streaming readers and writers, and the detection of a file's format."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from parser_core.errors import TreetallyError
from parser_core.files import PathLike
from parser_core.formats import conll, malt, tokens
from parser_core.formats.documents import Paragraph, read_json_lines, read_paragraphs
from parser_core.formats.streams import Lines, OnFault, fail, open_input, open_output, plain_suffix, read_lines
from parser_core.sentence import Sentence

Tokenize = Callable[[Iterable[Paragraph], str], Iterator[Sentence]]

READERS = {
    "conllu": conll.read_conllu,
    "conllx": conll.read_conllx,
    "malt": malt.read_malt,
    "tokens": tokens.read_tokens,
}
WRITERS: dict[str, Callable[[Sentence], str]] = {
    "conllu": Sentence.to_conllu,
    "conllx": conll.format_conllx,
    "malt": malt.format_malt,
    "tokens": tokens.format_tokens,
}
INPUT_FORMATS = (*READERS, "text", "jsonl")
_BY_SUFFIX = {".conllu": "conllu", ".conll": "conllx", ".conllx": "conllx", ".tab": "malt", ".malt": "malt"}
_CONLL_LINE = re.compile(r"\s*[01]([-.]\d+)? *(\t[^\t]*){5,}|\s*1( +\S+){5} +(\d+|_)( +\S+){2} +(_|\S+=\S+)\s*")
_MALT_LINE = re.compile(r"[^\t]+\t[^\t]+\t *\d+ *(\t[^\t]*)?\s*")
_LINES_TO_DETECT = 200


@dataclass(frozen=True)
class Reading:
    """How to read a file. Without a format, its name and first lines decide."""

    format: str | None = None
    encoding: str | None = None
    text_column: str = "text"


def detect_format(name: str, start: list[str]) -> str:
    suffix = plain_suffix(name)
    content = [line.replace('"', "") if line.startswith('"1"\t') else line for line in start if line.strip()]
    first_word = next((line for line in content if not line.lstrip().startswith("#")), "")
    if suffix in (".jsonl", ".ndjson", ".json"):
        return "jsonl"
    if suffix == ".conllu":
        return "conllu"
    if _CONLL_LINE.fullmatch(first_word):
        return "conllx" if _BY_SUFFIX.get(suffix) == "conllx" or first_word.count("\t") in (5, 7) else "conllu"
    if suffix != ".txt" and content and all(map(_MALT_LINE.fullmatch, content[:5])):
        return "malt"
    return _BY_SUFFIX.get(suffix, "tokens")


@dataclass(frozen=True)
class Opened:
    """An input whose format is known."""

    source: str
    format: str
    lines: Lines
    text_column: str

    def sentences(self, on_fault: OnFault = fail, tokenize: Tokenize | None = None) -> Iterator[Sentence]:
        """`on_fault` decides about each sentence that cannot be read: it raises, or returns to skip it."""
        if self.format in READERS:
            return READERS[self.format](self.lines, self.source, on_fault)
        if tokenize is None:
            raise TreetallyError(f"{self.source} is running text, but words are needed here; give CoNLL-U, or parse it")
        if self.format == "text":
            return tokenize(read_paragraphs(self.lines, self.source, on_fault), self.source)
        return tokenize(read_json_lines(self.lines, self.source, on_fault, self.text_column), self.source)


def open_stream(stream: IO[bytes], source: str, reading: Reading) -> Opened:
    if reading.format not in (None, *INPUT_FORMATS):
        raise TreetallyError(f"unknown format '{reading.format}'; choose from {', '.join(INPUT_FORMATS)}")
    lines = read_lines(stream, source, reading.encoding)
    start = list(itertools.islice(lines, _LINES_TO_DETECT))
    chosen = reading.format or detect_format(source, [line for _, line in start])
    return Opened(source, chosen, itertools.chain(start, lines), reading.text_column)


@contextmanager
def open_file(path: PathLike, reading: Reading) -> Iterator[Opened]:
    with open_input(path) as stream:
        yield open_stream(stream, "standard input" if path == "-" else str(path), reading)


def read_stream(
    stream: IO[bytes], source: str, reading: Reading, on_fault: OnFault = fail, tokenize: Tokenize | None = None
) -> Iterator[Sentence]:
    return open_stream(stream, source, reading).sentences(on_fault, tokenize)


def read_file(
    path: PathLike, reading: Reading, on_fault: OnFault = fail, tokenize: Tokenize | None = None
) -> Iterator[Sentence]:
    with open_file(path, reading) as opened:
        yield from opened.sentences(on_fault, tokenize)


def output_format(path: PathLike, format: str | None) -> str:
    """Without a format, the name decides, and CoNLL-U is the default."""
    chosen = format or _BY_SUFFIX.get(plain_suffix(str(path)), "conllu")
    if chosen not in WRITERS:
        raise TreetallyError(f"unknown output format '{chosen}'; choose from {', '.join(WRITERS)}")
    return chosen


def write_file(sentences: Iterable[Sentence], path: PathLike, format: str | None = None) -> None:
    chosen = output_format(path, format)
    with open_output(path) as stream:
        for sentence in sentences:
            if sentence.forms:
                stream.write(WRITERS[chosen](sentence).encode())
