"""Choosing the sentences of a corpus's file, and cutting them into text shards."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import Any, TypeVar, cast

import pyarrow as pa

from parser_core.base.batching import filled_batches
from parser_core.base.errors import EncodingError, FormatError, TooLong, TreetallyError, UnreadableFile
from parser_core.formats import FORMATS, Opened, ReadOptions
from parser_core.formats.io.compression import plain_suffix
from parser_core.formats.sentences.tokens import read_forms
from parser_core.model.annotator import Annotator
from parser_core.sentence import Sentence, in_batches
from parser_core.text.metadata import Kind, widen
from parser_core.tokenizer.tokenised import sentences_in
from treetally_stats.corpus import corpus_files, pieces, rows, shards
from treetally_stats.corpus.segmenting import Segmenting, is_slow
from treetally_stats.storage.manifest import CorpusFile, Input
from treetally_stats.storage.store import SUMMARY, Store, identity, numbered

_TOTALS = ("sentences", "already_parsed", "too_long", "too_long_tokens", "undecodable", "invalid")
SUMMARISED = ("shards", "tokens", *_TOTALS)  # in the summary of a file's shards
_PLAIN_FORMATS = ("tokens", "text", "jsonl", "parquet")  # every release cuts these alike, and so shares their shards
_BATCH_WORDS = 2000  # a shard ends where a batch does
_TokenLine = tuple[int, str, int]  # its number, its forms joined by tabs, and how many those are
_WORDS_OF_LINE = itemgetter(2)
_Batch = TypeVar("_Batch")


@dataclass(frozen=True)
class Selection:
    """Which sentences of a file are taken, and how it is read."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    sample: float = 1.0
    max_length: int = 128
    reparse: bool = False
    skip_invalid: bool = False

    def identity(self, path: str, format: str, model: Annotator) -> str:
        return self._identity(plain_suffix(path), format, model)

    @lru_cache(maxsize=16)  # noqa: B019
    def _identity(self, suffix: str, format: str, model: Annotator) -> str:
        reading = {name: getattr(self.reading, name) for name in ("format", "encoding", "text_column")}
        reading |= {"split_tokens": True} if self.reading.split_tokens else {}
        has_words = format in FORMATS and FORMATS[format].sentences and not self.reading.split_tokens
        is_plain = format in _PLAIN_FORMATS and self.reading.format in (None, format)
        parts = {**vars(self), "reading": reading}, suffix, None if has_words else model.tokenizer.checksum
        return identity(*parts) if is_plain else identity(*parts, format)


class Picker:
    """Takes the selected sentences of one file, and counts what it skips."""

    def __init__(self, file: CorpusFile, selection: Selection) -> None:
        self._file, self._selection = file, selection
        self.totals = Counter(dict.fromkeys(_TOTALS, 0))
        self.columns: dict[str, Kind] = {}  # the types of the metadata that the sentences had
        self._undecodable: list[FormatError] = []  # the first of the current member

    def on_fault(self, fault: FormatError) -> None:
        kind = {EncodingError: "undecodable", TooLong: "too_long"}.get(type(fault), "invalid")
        if kind == "invalid" and not self._selection.skip_invalid:
            raise TreetallyError(f"{self._in_file(fault)} (or pass --skip-invalid)")
        if kind == "undecodable" and not self._undecodable:
            self._undecodable.append(fault)
        self.totals[kind] += 1

    def _in_file(self, fault: FormatError) -> FormatError:
        return FormatError(fault.source, fault.line + pieces.lines_before(self._file), fault.cause)

    def _decodable(self, sentences: Iterator[Sentence]) -> Iterator[Sentence]:
        """Passes the sentences on, and refuses the file if most lines cannot be decoded. A few bad ones are noise."""
        before, good_lines, last_line = self.totals["undecodable"], 0, 0
        self._undecodable.clear()
        for sentence in sentences:
            good_lines, last_line = good_lines + (sentence.line != last_line), sentence.line
            yield sentence
        self._check_decoded(good_lines, self.totals["undecodable"] - before)

    def _check_decoded(self, good_lines: int, bad_lines: int) -> None:
        if bad_lines > good_lines:
            raise UnreadableFile(f"most of a file cannot be decoded: {self._in_file(self._undecodable[0])}")

    def _is_selected(self, forms: Sequence[str], line: int) -> bool:
        """Whether a sentence is in the sample, and short enough. One that is too long is counted."""
        selection = self._selection
        if selection.sample < 1 and rows.draw(" ".join(forms), line) >= selection.sample:
            return False
        if len(forms) > selection.max_length:
            self.totals.update(too_long=1, too_long_tokens=len(forms))
            return False
        return True

    def token_lines(self) -> Iterator[_TokenLine]:
        """What `sentences` takes from a file of nothing but tokens, without making an object for each."""
        good_lines = taken = 0
        with corpus_files.opened(self._file, self._selection.reading, self.on_fault) as inputs:
            for line, forms in read_forms(next(inputs).source):
                good_lines += 1
                if self._is_selected(forms, line):
                    taken += 1
                    yield line, "\t".join(forms), len(forms)
        self.totals["sentences"] += taken
        self._check_decoded(good_lines, self.totals["undecodable"])

    def sentences(self, sentences_of: Callable[[Opened], Iterator[Sentence]]) -> Iterator[Sentence]:
        selection, totals = self._selection, self.totals
        with corpus_files.opened(self._file, selection.reading, self.on_fault) as inputs:
            for sentence in (sentence for one in inputs for sentence in self._decodable(sentences_of(one))):
                if not self._is_selected(sentence.forms, sentence.line):
                    continue
                if selection.reparse or not (sentence.upos or sentence.xpos):
                    sentence.heads = []
                try:
                    if sentence.heads:
                        sentence.check_tree()
                        totals["already_parsed"] += 1
                except FormatError as fault:
                    self.on_fault(fault)
                else:
                    totals["sentences"] += 1
                    if sentence.metadata:
                        widen(self.columns, ((key, value.kind) for key, value in sentence.metadata.items()))
                    yield sentence


def _in_shards(
    batches: Iterable[tuple[_Batch, int]], table_of: Callable[[Sequence[_Batch]], pa.Table]
) -> Iterator[tuple[pa.Table, int]]:
    """Shards and their sizes, from batches of sentences and their sizes."""
    for held in filled_batches(batches, shards.SHARD_TOKENS, itemgetter(1)):
        own, sizes = zip(*held)
        yield table_of(own), sum(sizes)


def _sentences_in_shards(sentences: Iterable[Sentence]) -> Iterator[tuple[pa.Table, int]]:
    """Few sentences are objects at a time, which spares the garbage collector."""
    batches = in_batches(sentences, _BATCH_WORDS)
    return _in_shards(((rows.to_table(batch), sum(map(len, batch))) for batch in batches), pa.concat_tables)


def _lines_in_shards(token_lines: Iterable[_TokenLine]) -> Iterator[tuple[pa.Table, int]]:
    batches = filled_batches(token_lines, _BATCH_WORDS, _WORDS_OF_LINE)
    return _in_shards(((batch, sum(map(_WORDS_OF_LINE, batch))) for batch in batches), _table_of_lines)


def _table_of_lines(batches: Sequence[list[_TokenLine]]) -> pa.Table:
    lines, forms, _ = zip(*chain.from_iterable(batches))
    return rows.unannotated(pa.array(forms, pa.string()), pa.array(lines, pa.int64()))


@dataclass(frozen=True)
class Cutter:
    """Cuts files into the shards that `count` parses."""

    store: Store
    selection: Selection

    def identity(self, path: str, format: str, model: Annotator) -> str:
        """A hash of all that decides a file's shards, but for its content."""
        return self.selection.identity(path, format, model)

    def divided(self, file: CorpusFile) -> list[CorpusFile]:
        return pieces.divided(file, self.selection.reading)

    def fingerprint(self, file: CorpusFile) -> str:
        return corpus_files.fingerprint(file, self.selection.reading)

    def reader(self, model: Annotator) -> Callable[[Opened], Iterator[Sentence]]:
        """What gives a file's sentences."""
        if is_slow(model):
            return Segmenting(self.store, model).sentences
        return lambda opened: sentences_in(opened, model.tokenizer)

    def write_batches(self, file: CorpusFile, model: Annotator) -> list[tuple[str, int]]:
        """Prepares a file for a slow tokenizer, unless it has its shards. Returns each batch's name and size."""
        format, _ = corpus_files.first_look(file, self.selection.reading)
        text = identity(self.fingerprint(file), self.identity(file["path"], format, model))
        if self.store.exists(f"text/{text}/{SUMMARY}"):
            return []
        with corpus_files.opened(file, self.selection.reading, Picker(file, self.selection).on_fault) as inputs:
            return list(Segmenting(self.store, model).write_batches(inputs))

    def shards(self, file: CorpusFile, format: str, picker: Picker, model: Annotator) -> Iterator[tuple[pa.Table, int]]:
        """Yields the file's shards, each with its number of tokens."""
        reading = self.selection.reading
        if format == "tokens" and not (reading.split_tokens or reading.keep_columns):
            return _lines_in_shards(picker.token_lines())
        return _sentences_in_shards(picker.sentences(self.reader(model)))

    def cut(self, file: CorpusFile, model: Annotator) -> Input:
        """Writes a file's text shards unless its content is there already, and returns its manifest entry."""
        store, (format, doubt) = self.store, corpus_files.first_look(file, self.selection.reading)
        fingerprint, how = self.fingerprint(file), self.identity(file["path"], format, model)
        text = identity(fingerprint, how)
        summary = f"text/{text}/{SUMMARY}"
        if not store.exists(summary):
            picker, sizes = Picker(file, self.selection), list[int]()
            for table, tokens in self.shards(file, format, picker, model):
                store.write_table(numbered(f"text/{text}", len(sizes)), table)
                sizes.append(tokens)
            if self.fingerprint(file) != fingerprint:
                raise TreetallyError(f"{file['path']} changed while it was read; run again when it is complete")
            columns = {"columns": picker.columns} if picker.columns else {}
            store.write_json(summary, {"shards": sizes, "tokens": sum(sizes), **picker.totals, **columns})
        found: dict[str, Any] = {
            "fingerprint": fingerprint,
            "selection": how,
            "text": text,
            "format": format,
            "doubt": doubt,
        }
        return cast(Input, {**file, **found, **store.read_json(summary)})
