"""A trained model."""

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.finding import Paths, local_files
from parser_core.base.model_file import write_model
from parser_core.base.option import as_names
from parser_core.base.progress import Advance, log
from parser_core.base.release import UNRECORDED_RELEASE
from parser_core.base.threads import map_in_order
from parser_core.formats import Opened, ReadOptions, write_file
from parser_core.formats.io.streams import open_output
from parser_core.formats.paragraphs import paragraphs_of
from parser_core.formats.sentences.tokens import read_passages
from parser_core.kernels.choice import kernel_name
from parser_core.model.annotator import KEPT_COLUMNS, TAG_COLUMNS, Annotator
from parser_core.model.evidence import Evidence, explain
from parser_core.neural.encoder.files import Placement
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import Sentence, Sentences, in_batches
from parser_core.text.passage import Passage
from parser_core.tokenizer.tokenised import with_split_tokens
from treetally.catalogue.consent import agreeing
from treetally.catalogue.fetching import local_file
from treetally.catalogue.names import entries_meant_by
from treetally.documents import Texts, by_document, word_frame
from treetally.file_input import FileInput
from treetally.inputs import Input, as_sentence, items_of

if TYPE_CHECKING:
    import pandas as pd


class Model:
    """Tokenizer, tagger, lemmatizer, parser and labeller. It never changes, and threads may share it."""

    def __init__(self, annotator: Annotator, path: PathLike | None = None) -> None:
        self._annotator = annotator
        self.path = None if path is None else os.path.abspath(path)
        self._noted: set[str] = set()

    def tokenize(self, text: str, presegmented: bool = False) -> list[Sentence]:
        """Splits running text into sentences of words. If it is `presegmented`, each line is one sentence."""
        return list(self._annotator.tokenizer.sentences(paragraphs_of(text, "lines" if presegmented else "text")))

    def tag(self, sentences: str | Input | Iterable[Input], *, replace: bool = False) -> list[Sentence]:
        """Predicts tags, features and lemmas without parsing. It takes what `parse` does."""
        request = ParseOptions(replace=replace)
        batches = self._batches(self._sentences(items_of(sentences)), request)
        return [sentence for batch in batches for sentence in self._annotator.annotate(batch, request, TAG_COLUMNS)]

    @overload
    def parse(
        self,
        source: str | Sequence[Input],
        *,
        keep_tags: bool = ...,
        keep_annotation: bool = ...,
        exact: bool = ...,
        replace: bool = ...,
        split_tokens: bool = ...,
        confidence: bool = ...,
        threads: int = ...,
    ) -> list[Sentence]: ...

    @overload
    def parse(
        self,
        source: Iterator[Input],
        *,
        keep_tags: bool = ...,
        keep_annotation: bool = ...,
        exact: bool = ...,
        replace: bool = ...,
        split_tokens: bool = ...,
        confidence: bool = ...,
        threads: int = ...,
    ) -> Iterator[Sentence]: ...

    def parse(
        self,
        source: str | Iterable[Input],
        *,
        keep_tags: bool = False,
        keep_annotation: bool = False,
        exact: bool = False,
        replace: bool = False,
        split_tokens: bool = False,
        confidence: bool = False,
        threads: int = 1,
    ) -> Iterable[Sentence]:
        """Parses running text, one list of tokens, or many sentences, each a list of tokens or a `Sentence`.

        An iterator gives a lazy iterator, in which a string is running text. Anything else gives a list.
        Lemmas and features that a `Sentence` has are kept, unless `replace` is set.
        `keep_tags` parses with the input's tags, `exact` prunes nothing, `split_tokens` splits contractions in
        tokens, and `confidence` gives each word a `head_confidence`. `keep_annotation` keeps all that the input has,
        word by word, and predicts only the values that are `_` and the heads that are None.
        """
        sentences = self._sentences(items_of(source), threads)
        if split_tokens:
            sentences = with_split_tokens(sentences, self._annotator.tokenizer)
        request = self._request(
            keep_tags=keep_tags, keep_annotation=keep_annotation, exact=exact, replace=replace, confidence=confidence
        )
        parsed = self._stream(sentences, request, threads)
        return parsed if isinstance(source, Iterator) else Sentences(parsed)

    def parse_documents(
        self, texts: Iterable[str | None], *, confidence: bool = False, threads: int = 1
    ) -> Iterator[list[Sentence]]:
        """Streams, for each running text, the list of sentences that `parse` would give. None has no sentences."""
        given = Texts(texts)
        request = self._request(confidence=confidence, replace=True)
        return by_document(given, self._stream(given.sentences(self._annotator, threads), request, threads))

    def parse_frame(
        self,
        frame: "pd.DataFrame",
        column: str = "text",
        *,
        keep_columns: str | Sequence[Hashable] = (),
        confidence: bool = False,
        threads: int = 1,
    ) -> "pd.DataFrame":
        """A row for each word of the texts in a column of a pandas frame.

        It has CoNLL-U's columns in lower case; `document`, which is the frame's index; `sentence`, from 1 in each
        document; `start_char` and `end_char` in the text; and with `confidence`, `head_confidence`.
        The frame's columns in `keep_columns` follow, with their types.
        """
        request = self._request(confidence=confidence, replace=True)
        kept = as_names(keep_columns) if isinstance(keep_columns, str) else keep_columns
        return word_frame(self._annotator, frame, column, kept, request, threads)

    def _request(self, **asked: bool) -> ParseOptions:
        request = ParseOptions(**asked)
        if request.confidence and not self._annotator.confidence.is_calibrated and "confidence" not in self._noted:
            self._noted.add("confidence")
            log.warning("Warning: this model's confidence is only a rough one; train it with a dev set to calibrate it")
        return request

    def parse_file(
        self,
        path: Paths,
        format: str | None = None,
        encoding: str | None = None,
        *,
        text_column: str = "text",
        id_column: str = "id",
        keep_columns: str | Sequence[str] = (),
        split_tokens: bool = False,
        skip_corrupt: bool = False,
        keep_tags: bool = False,
        keep_annotation: bool = False,
        exact: bool = False,
        replace: bool = False,
        confidence: bool = False,
        threads: int = 1,
    ) -> Iterator[Sentence]:
        """Streams the parses of files, folders or globs in any input format; `-` is standard input.

        With `skip_corrupt`, a file that cannot be read to its end gets a warning, and the others are still parsed.
        The fields in `keep_columns` become comments of each sentence, as in `sentence.comment("year")`.
        """
        reading = ReadOptions(
            format, encoding, text_column, id_column, split_tokens, keep_columns=as_names(keep_columns)
        )
        sentences = FileInput(local_files(path), reading, skip_corrupt, threads).sentences(self._annotator)
        request = self._request(
            keep_tags=keep_tags, keep_annotation=keep_annotation, exact=exact, replace=replace, confidence=confidence
        )
        return self._stream(sentences, request, threads)

    def _write_parses(
        self, given: FileInput, output: PathLike, format: str, request: ParseOptions, threads: int, advance: Advance
    ) -> None:
        """CoNLL-U has faster ways than the other formats."""
        annotator = self._annotator

        def batches(opened: Opened, sentences: Iterator[Sentence]) -> Iterator[list[Sentence] | Passage]:
            if opened.format.name == "tokens" and not (request.keep_tags or given.reading.split_tokens):
                return read_passages(opened.source, annotator.batch_words)
            return self._batches(sentences, request)

        def parsed() -> Iterator[Sentence]:
            for sentence in self._stream(given.sentences(annotator), request, threads):
                advance(len(sentence))
                yield sentence

        if format != "conllu":
            write_file(parsed(), output, format)
            return
        unparsed = given.items(annotator, batches)
        with open_output(output) as stream:
            for text, words in map_in_order(lambda batch: annotator.conllu(batch, request), unparsed, threads):
                advance(words)
                stream.write(text)

    def _sentences(self, items: Iterable[Input], threads: int = 1) -> Iterator[Sentence]:
        for item in items:
            if isinstance(item, str):
                yield from self._annotator.tokenizer.sentences(paragraphs_of(item), threads=threads)
            else:
                yield as_sentence(item)

    def _batches(self, sentences: Iterable[Sentence], request: ParseOptions) -> Iterator[list[Sentence]]:
        """Batches the sentences, and warns once for each column whose given values stand in place of predictions."""
        passing = (
            []
            if request.replace or request.keep_annotation
            else [name for name in KEPT_COLUMNS if name in self._annotator.columns]
        )
        if request.keep_tags and "feats" in passing:  # which asks for just that
            passing.remove("feats")
        for batch in in_batches(sentences, self._annotator.batch_words):
            found = [name for name in passing if name not in self._noted and any(getattr(one, name) for one in batch)]
            if found:
                self._noted.update(found)
                log.warning("The input's %s pass through; --replace predicts them instead", " and ".join(found))
            yield batch

    def _stream(self, sentences: Iterable[Sentence], request: ParseOptions, threads: int) -> Iterator[Sentence]:
        batches = self._batches(sentences, request)
        for batch in map_in_order(lambda some: self._annotator.annotate(some, request), batches, threads):
            yield from batch

    def explain(self, sentence: Input) -> list[Evidence]:
        """For each word's predicted arc, what each feature source added and which buckets the tables gave."""
        return explain(self._annotator, as_sentence(sentence))

    def save(self, path: PathLike) -> None:
        """Writes it as one file, which appears only when it is whole."""
        write_model(path, self._annotator.stored)
        self.path = os.path.abspath(path)

    def info(self) -> dict[str, Any]:
        """What `treetally info --json` prints."""
        state = self._annotator.state
        return {
            "kind": "model",
            "format_version": self._annotator.stored.version,
            "digest": self._annotator.checksum,
            "release": UNRECORDED_RELEASE,
            **state["about"],
            "calibrated": self._annotator.confidence.is_calibrated,
            "kernel": kernel_name(),
            "columns": self._annotator.columns,
            "tags": len(self._annotator.tagset.tags),
            "labels": len(self._annotator.labels),
            **self._annotator.describe(),
            "table_bytes": {
                name: table.nbytes for name, table in state["tables"].items() if isinstance(table, np.ndarray)
            },
        }

    def __repr__(self) -> str:
        about = self._annotator.state["about"]
        return f"<treetally.Model {'+'.join([about['parser'], *about['features']])} {self.path or 'unsaved'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self.path is None:
            raise TreetallyError("a model pickles as its path; save it first")
        placement = self._annotator.placement
        return _reopen, (self.path, self._annotator.checksum, placement.encoder, placement.device)


def load(
    path: PathLike,
    *,
    encoder: PathLike | None = None,
    device: str | None = None,
    sha256: str | None = None,
    yes: bool = False,
) -> Model:
    """Checks and opens a model file. What happens to the file afterwards does not change the model.

    A name such as `de`, `German` or `de_gsd` gives that language's model; `yes` agrees to fetch what it needs.
    A URL is fetched once into a cache. The file must have the checksum that `sha256` or a last `#sha256=` gives.
    An encoder model takes its encoder from `encoder`, if that is not where it was, and runs on PyTorch's `device`.
    """
    if encoder is not None:
        encoder = os.path.abspath(encoder) if os.path.isdir(encoder) else os.fspath(encoder)
    if entries := entries_meant_by(path):
        from treetally.getting import model_file_of  # which may train a model, and so builds on this module

        with agreeing(yes):
            path = model_file_of(entries)
    path = local_file(path, sha256)
    return Model(Annotator.load(path, Placement(encoder=encoder, device=device or "cpu"), may_change=True), path)


@lru_cache(maxsize=4)
def _reopen(path: str, checksum: str, encoder: str | None = None, device: str | None = None) -> Model:
    model = load(path, encoder=encoder, device=device)
    if model._annotator.checksum != checksum:
        raise TreetallyError(f"{path} is no longer the model that was pickled; load it anew")
    return model


def as_model(model: Model | PathLike) -> Model:
    return model if isinstance(model, Model) else load(model)
