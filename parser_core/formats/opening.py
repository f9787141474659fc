"""From files to sentences: unpacking, choosing the format, and tokenizing where it holds running text."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, count, islice
from typing import IO, TypeVar, cast, get_args

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.formats.binary import check_is_text
from parser_core.formats.format import EVERY_FIELD, Format, InputFile, ReadOptions
from parser_core.formats.io.archives import HEAD_BYTES, PARQUET_MAGIC, members
from parser_core.formats.io.decoding import OnFault, check_encoding, fail
from parser_core.formats.io.skipping import SkippedFiles
from parser_core.formats.io.streams import open_input
from parser_core.formats.markup.html_text import is_full_of_tags
from parser_core.formats.paragraphs import Document, Layout, Paragraph, paragraphs_in
from parser_core.formats.registry import BY_SUFFIX, FORMATS, INPUT_FORMATS
from parser_core.formats.sentences.comment_fields import with_metadata
from parser_core.sentence import Sentence
from parser_core.text.metadata import check_fields, key_of

Tokenize = Callable[..., Iterator[Sentence]]  # `Tokenizer.sentences`
Record = TypeVar("Record")
MAX_DOUBTS = 3  # that one command reports
_DOCUMENTS_TO_SAMPLE = 20


def check_reading(reading: ReadOptions) -> None:
    if reading.format not in (None, *FORMATS):
        raise TreetallyError(f"unknown format '{reading.format}'; choose from {', '.join(INPUT_FORMATS)}")
    check_encoding(reading.encoding)
    check_fields(reading.keep_columns)


def layout_named(reading: ReadOptions) -> Layout | None:
    return cast(Layout, reading.format) if reading.format in get_args(Layout) else reading.layout


@dataclass(frozen=True)
class Opened:
    """A file, or an archive's member, that is ready to be read once."""

    source: InputFile
    in_archive: bool

    @cached_property
    def _recognised(self) -> Format | None:
        return next((format for format in FORMATS.values() if format.recognises(self.source)), None)

    @cached_property
    def format(self) -> Format:
        named = self.source.reading.format
        if named is None:
            return self._recognised or BY_SUFFIX.get(self.source.suffix) or FORMATS["tokens"]
        # A layout then describes the text inside the documents, or the plain files among those with markup.
        if named in get_args(Layout) and self._recognised and not self._recognised.sentences:
            return self._recognised
        by_name = BY_SUFFIX.get(self.source.suffix)
        if named in get_args(Layout) and named != "lines" and by_name and by_name.has_markup:
            return by_name
        if (named, self._recognised and self._recognised.name) in (("conllu", "conllup"), ("json", "jsonl")):
            return cast(Format, self._recognised)
        return FORMATS[named]

    @property
    def _layout(self) -> Layout:
        return layout_named(self.source.reading) or self.format.layout

    def _first_records(self, read: Callable[[InputFile], Iterator[Record]] | None, count: int) -> list[Record]:
        """Reads up to `count` records from the file's head, until any fault. The stream is not used up."""
        source, found = self.source, list[Record]()
        stream = source.stream if source.head.startswith(PARQUET_MAGIC) else io.BytesIO(source.head)
        with suppress(TreetallyError):
            found.extend(islice(read(replace(source, stream=stream, on_fault=fail)), count) if read else ())
        return found

    def first_sentences(self, count: int) -> list[Sentence]:
        """Up to `count` sentences from the start of the file, if its format has words."""
        return self._first_records(self.format.sentences, count)

    def _first_text(self) -> str:
        documents = self._first_records(self.format.documents, _DOCUMENTS_TO_SAMPLE)
        return " ".join(one.text[:HEAD_BYTES] for one in documents) if self.format.documents else self.source.start

    def _lacking_field(self) -> str | None:
        """Says which field is to be kept, though the file's first documents lack it."""
        if not (fields := self.source.reading.keep_columns):
            return None
        documents = self._first_records(self.format.documents, _DOCUMENTS_TO_SAMPLE)
        sentences = with_metadata(self.first_sentences(_DOCUMENTS_TO_SAMPLE), fields)
        keys = {key for one in documents for key in one.metadata} | {key for one in sentences for key in one.metadata}
        lacking = next((field for field in fields if key_of(field) not in keys), None)
        names = ", ".join(dict.fromkeys(name for one in documents for name in one.field_names))[:200]
        return lacking and f"it starts without a field '{lacking}' to keep" + (f" (it has {names})" if names else "")

    @cached_property
    def doubt(self) -> str | None:
        """A warning, if the file seems to be in another format than it is read in."""
        format, other = self.format, self._recognised
        takes_anything = format.paragraphs or format.name == "tokens"
        if takes_anything and other and other is not format:
            reason: str | None = f"it looks like {other.name}; leave out --format"
        elif format.paragraphs and self.source.suffix in (".csv", ".json", ".jsonl"):
            reason = "its name says that it has columns; name the right one with --text-column"
        elif not (format.sentences or format.has_markup or self._layout == "html") and is_full_of_tags(
            self._first_text()
        ):
            reason = "it is full of tags, which become words; pass --format html"
        else:
            reason = format.doubt(self.source) or self._lacking_field()
        return reason and f"{self.source.name} is read as {format.name}, but {reason}"

    def documents(self) -> Iterable[Document]:
        return self.format.documents(self.source) if self.format.documents else ()

    def paragraphs(self, name: str | None) -> Iterable[Paragraph]:
        if self.format.documents:
            return chain.from_iterable(paragraphs_in(one, self._layout) for one in self.documents())
        assert self.format.paragraphs
        paragraphs, whole = self.format.paragraphs(self.source), Document(name)
        return paragraphs if name is None else (one._replace(document=one.document or whole) for one in paragraphs)

    def sentences(self, tokenize: Tokenize | None = None, name: str | None = None) -> Iterator[Sentence]:
        """Streams the file's sentences. With a `name`, plain running text is a document of that id."""
        source = self.source
        if self.format.sentences:
            sentences, fields = self.format.sentences(source), source.reading.keep_columns
            return sentences if fields in ((), EVERY_FIELD) else with_metadata(sentences, fields)
        if tokenize is None:
            raise TreetallyError(f"{source.name} is running text, but words are needed here; give CoNLL-U, or parse it")
        return tokenize(self.paragraphs(name), source.name, on_fault=source.on_fault)


def open_stream(stream: IO[bytes], name: str, reading: ReadOptions, on_fault: OnFault = fail) -> Iterator[Opened]:
    """The file, or each one in an archive."""
    check_reading(reading)
    with SkippedFiles() as skipped:
        for member in members(stream, name):
            opened = Opened(InputFile(member.name, member.head, member.stream, reading, on_fault), member.name != name)
            with skipped.trying():
                if not opened.format.binary:
                    check_is_text(opened.source)
                yield opened


class FileOpener:
    """Opens local files, with a warning for the first few that seem to be misread."""

    def __init__(self, reading: ReadOptions, on_fault: OnFault = fail) -> None:
        self._reading, self._on_fault, self._doubts = reading, on_fault, 0
        self._noted_formats = {reading.format}

    def _note(self, opened: Opened) -> None:
        if self._doubts < MAX_DOUBTS and (doubt := opened.doubt):
            log.warning("Warning: %s", doubt)
            self._doubts += 1
        if self._reading.format and opened.format.has_markup and opened.format.name not in self._noted_formats:
            log.info("%s and files like it are read as with --format %s", opened.source.name, opened.format.name)
            self._noted_formats.add(opened.format.name)

    def open(self, path: str) -> Iterator[Opened]:
        with open_input(path) as stream:
            for opened in open_stream(stream, "standard input" if path == "-" else path, self._reading, self._on_fault):
                self._note(opened)
                yield opened


def open_files(paths: Sequence[str], reading: ReadOptions, on_fault: OnFault = fail) -> Iterator[Opened]:
    return chain.from_iterable(map(FileOpener(reading, on_fault).open, paths))


def reader_of(tokenize: Tokenize | None, files: int) -> Callable[[Opened], Iterator[Sentence]]:
    """A reader for so many files in turn. It numbers sentences through them all, and each of several is a document."""
    numbered = tokenize and partial(tokenize, numbers=count(1))
    return lambda opened: opened.sentences(numbered, opened.source.name if files > 1 or opened.in_archive else None)


def read_stream(
    stream: IO[bytes], name: str, reading: ReadOptions, on_fault: OnFault = fail, tokenize: Tokenize | None = None
) -> Iterator[Sentence]:
    return chain.from_iterable(map(reader_of(tokenize, 1), open_stream(stream, name, reading, on_fault)))


def read_files(
    paths: Sequence[str], reading: ReadOptions, on_fault: OnFault = fail, tokenize: Tokenize | None = None
) -> Iterator[Sentence]:
    for sentences in map(reader_of(tokenize, len(paths)), open_files(paths, reading, on_fault)):
        yield from sentences
