"""Shards that hold all of a sentence, where those of `count` hold only what is counted."""

import json
from array import array
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from parser_core.formats import FORMATS, Opened
from parser_core.formats.paragraphs import Document
from parser_core.formats.sentences.word_tables import laid_out
from parser_core.model.annotator import Annotator
from parser_core.sentence import Sentence
from parser_core.text.metadata import Value
from parser_core.words import EmptyNode, MultiwordToken
from treetally_stats.corpus import corpus_files, shards
from treetally_stats.corpus.cutting import Cutter, Picker
from treetally_stats.storage.manifest import CorpusFile
from treetally_stats.storage.store import identity

_KEPT = (
    "forms",
    "lemmas",
    "upos",
    "xpos",
    "feats",
    "deps",
    "misc",
    "comments",
    "multiwords",
    "empty_nodes",
    "extra",
    "metadata",
)
_ENCODER = json.JSONEncoder(ensure_ascii=False, check_circular=False)
_ROWS_PER_BATCH = 256
_Packed = tuple[str, int, str, int, bytes]  # a `Row`, with its sentence as JSON


class Row(NamedTuple):
    """Sentences are numbered from 1 in their file, or in their piece of it."""

    sentence: Sentence
    number: int
    document: str  # its id; empty if it has none
    document_start: int  # the number of its first sentence
    spans: bytes  # of its words, as 64-bit numbers; only for a table of words


def rows_of(table: pa.Table) -> Iterator[Row]:
    for batch in table.to_batches(_ROWS_PER_BATCH):
        for fields, *place in zip(*(column.to_pylist() for column in batch.columns)):
            sentence = Sentence(**json.loads(fields))
            sentence.multiwords = list(map(MultiwordToken._make, sentence.multiwords))
            sentence.empty_nodes = list(map(EmptyNode._make, sentence.empty_nodes))
            sentence.metadata = {key: Value(*value) for key, value in sentence.metadata.items()}
            yield Row(sentence, *place)


def add_heading(sentence: Sentence, comment: str) -> None:
    """Inserts a comment before the sentence's others, but after a declaration of columns."""
    sentence.comments.insert(int(sentence.comment("global.columns") is not None), comment)


class _Documents:
    """Follows the documents before any sentence is skipped, since a skipped one may be what starts a document."""

    def __init__(
        self, file: CorpusFile, name: str, read: Callable[[Opened], Iterator[Sentence]], with_spans: bool
    ) -> None:
        self._path, self._name, self._read, self._with_spans = file["path"], name, read, with_spans
        self.current = Document(name)

    def sentences(self, opened: Opened) -> Iterator[Sentence]:
        self.current, offset = Document(self._name + opened.source.name.removeprefix(self._path)), 0
        for sentence in self._read(opened):
            if sentence.comments and (id := sentence.comment("newdoc")) is not None:
                self.current, offset = Document(id), 0
            if sentence.spans:  # the tokenizer's numbers are unique only in this task
                sentence.comments = [line for line in sentence.comments if not line.startswith("# sent_id")]
            elif self._with_spans:
                sentence.spans = laid_out(sentence, offset)
                offset = sentence.spans[-1][1] + 1
            yield sentence


@dataclass(frozen=True)
class WholeCutter(Cutter):
    names: Mapping[str, str]  # by path
    with_spans: bool

    def identity(self, path: str, format: str, model: Annotator) -> str:
        reading = self.selection.reading
        further = filter(None, (model.kind.task_words, reading.keep_columns))  # which earlier releases lacked
        return identity(super().identity(path, format, model), reading.id_column, self.names.get(path), *further)

    def divided(self, file: CorpusFile) -> list[CorpusFile]:
        """Divides a huge file only between documents, since ids and offsets run through each."""
        found = super().divided(file)
        return found if "piece" in found[0] and FORMATS[found[0]["piece"]["format"]].documents else [file]

    def fingerprint(self, file: CorpusFile) -> str:
        return corpus_files.fingerprint(file, self.selection.reading, with_ids=True)

    def shards(self, file: CorpusFile, format: str, picker: Picker, model: Annotator) -> Iterator[tuple[pa.Table, int]]:
        """A shard that is full waits a while for its last document to end."""
        documents = _Documents(file, self.names[file["path"]], self.reader(model), self.with_spans)
        held: list[_Packed] = []
        full = shards.tokens_to_parse(model)
        document, document_start, tokens, document_tokens = None, 0, 0, 0
        for number, sentence in enumerate(picker.sentences(documents.sentences), 1):
            if documents.current is not document:
                document, document_start, document_tokens = documents.current, number, 0
                if sentence.comment("newdoc") is None:
                    add_heading(sentence, document.comment)
            if tokens >= full and not 0 < document_tokens < full / 2:
                yield _table(held), tokens
                held, tokens = [], 0
            fields = {name: value for name in _KEPT if (value := getattr(sentence, name))}
            spans = array("q", chain.from_iterable(sentence.spans)).tobytes() if self.with_spans else b""
            held.append((_ENCODER.encode(fields), number, str(documents.current.id), document_start, spans))
            tokens, document_tokens = tokens + len(sentence), document_tokens + len(sentence)
        if held:
            yield _table(held), tokens


def _table(held: list[_Packed]) -> pa.Table:
    return pa.table(dict(zip(Row._fields, zip(*held))))
