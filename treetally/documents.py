"""Parsing many texts, whose sentences share batches."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.base.threads import map_in_order
from parser_core.formats.paragraphs import Document, Paragraph, paragraphs_in
from parser_core.model.annotator import Annotator
from parser_core.model.confidence import confidences_in
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import Sentence, Sentences, in_batches
from parser_core.text.word_columns import word_columns

if TYPE_CHECKING:
    import pandas as pd


class Texts:
    """A stream of texts to tokenize. Each sentence has the number of its text, from 0, as its line."""

    def __init__(self, texts: Iterable[str | None]) -> None:
        if isinstance(texts, str | bytes):
            raise TreetallyError("parse_documents takes many texts; put this one in a list, or use parse")
        self._texts, self.taken = texts, 0

    def _paragraphs(self) -> Iterator[Paragraph]:
        for number, text in enumerate(self._texts):
            if not isinstance(text, str | None):
                raise TreetallyError(f"text {number} is {text!r:.40}, not a string; give strings, or None for no text")
            self.taken = number + 1
            yield from paragraphs_in(Document(None, text or "", number), "text", marked=False)

    def sentences(self, model: Annotator, threads: int = 1) -> Iterator[Sentence]:
        return model.tokenizer.sentences(self._paragraphs(), numbers_by_line=True, threads=threads)


def by_document(texts: Texts, parsed: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    done = 0
    for number, sentences in groupby(parsed, attrgetter("line")):
        yield from (Sentences() for _ in range(done, number))
        yield Sentences(sentences)
        done = number + 1
    yield from (Sentences() for _ in range(done, texts.taken))


def _by_word(model: Annotator, sentences: list[Sentence], request: ParseOptions) -> dict[str, Array]:
    predicted, lengths = model.annotated_columns(sentences, request), np.array(list(map(len, sentences)), np.int64)
    words = int(lengths.sum())
    spans = np.array([span for sentence in sentences for span in sentence.spans], np.int64).reshape(words, 2)

    def repeated(value_of: Callable[[Sentence], int]) -> Array:
        return np.repeat(np.fromiter(map(value_of, sentences), np.int64, len(sentences)), lengths)

    columns = {
        "document": repeated(attrgetter("line")),
        "sentence": repeated(lambda sentence: int(sentence.comment("sent_id") or 0)),
        **word_columns(sentences, predicted, np.int64),
        "start_char": spans[:, 0],
        "end_char": spans[:, 1],
    }
    if request.confidence:
        columns["head_confidence"] = confidences_in(columns["misc"])
    return columns


def word_frame(
    model: Annotator, frame: "pd.DataFrame", column: str, kept: Sequence[Hashable], request: ParseOptions, threads: int
) -> "pd.DataFrame":
    import pandas as pd

    for name in (column, *kept):
        if not isinstance(frame, pd.DataFrame) or list(frame.columns).count(name) != 1:
            names = ", ".join(map(str, getattr(frame, "columns", ())))[:200] or "none"
            raise TreetallyError(f"parse_frame needs a pandas DataFrame with one column '{name}' (this has {names})")
    texts = Texts(frame[column].astype(object).where(frame[column].notna(), None))
    batches = in_batches(texts.sentences(model, threads), model.batch_words)
    parts = list(map_in_order(lambda batch: _by_word(model, batch, request), batches, threads))
    parts = parts or [_by_word(model, [], request)]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    rows = columns["document"]
    words = pd.DataFrame({**columns, "document": frame.index.to_flat_index().take(rows)})
    for name in kept:
        words[f"doc_{name}" if name in columns else name] = frame[name].array.take(rows)
    return words
