"""Sentences as a table with a row for each word, and files of such tables. Arrow is imported only to make one."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.formats.sentences.metadata_columns import typed, typed_at_the_end, with_text_columns
from parser_core.sentence import Sentence, column_of
from parser_core.text.metadata import Kind, widen
from parser_core.text.surface import tokens_of
from parser_core.text.word_columns import word_columns
from parser_core.words import confidence_in

if TYPE_CHECKING:
    import pyarrow as pa

ROWS_PER_GROUP = 1 << 17


class Placed(NamedTuple):
    """A sentence with its place in a corpus."""

    sentence: Sentence
    file: str
    document: str
    number: int  # in its file, from 1
    spans: Sequence[tuple[int, int]] | Array


def laid_out(sentence: Sentence, start: int) -> list[tuple[int, int]]:
    """The spans of words that came without a text, in the one that they make with a space wherever MISC allows it."""
    spans = list[tuple[int, int]]()
    for token in tokens_of(sentence):
        spans += [(start, start + len(token.form))] * len(token.words)
        start += len(token.form) + token.space_after
    return spans


def word_table(placed: Sequence[Placed], predicted: Mapping[str, Array], confidences: Array | None) -> "pa.Table":
    """The columns that are not `predicted` are the sentences' own."""
    import pyarrow as pa

    sentences = [one.sentence for one in placed]
    owners = np.repeat(np.arange(len(placed)), list(map(len, sentences)))
    columns = word_columns(sentences, predicted, np.int32)
    spans = np.concatenate([np.zeros((0, 2), np.int64), *(one.spans for one in placed)])
    ids = [sentence.comment("sent_id") for sentence in sentences]
    return pa.table(
        {
            "file": pa.array([one.file for one in placed], pa.string()).take(owners),
            "document": pa.array([one.document for one in placed], pa.string()).take(owners),
            "sentence": np.array([one.number for one in placed], np.int64)[owners],
            "sent_id": pa.array(ids, pa.string()).take(owners),
            **{name: pa.array(own, pa.string() if own.dtype == object else None) for name, own in columns.items()},
            "start_char": spans[:, 0],
            "end_char": spans[:, 1],
            **({} if confidences is None else {"head_confidence": confidences}),
        }
    )


def _placed(sentences: Iterable[Sentence]) -> Iterator[Placed]:
    """Yields each sentence with its file, document and number. A file is one document until a `# newdoc`."""
    source, file, document, number, offset = None, "", "", 0, 0
    for sentence in sentences:
        if sentence.source != source:
            source, number, offset = sentence.source, 0, 0
            file = document = source.encode(errors="replace").decode()
        number += 1
        if (id := sentence.comment("newdoc")) is not None:
            document, offset = id.encode(errors="replace").decode() or f"{file}-{number}", 0
        if sentence.comment("sent_id") is None:
            sentence = sentence.copy()
            sentence.comments = [*sentence.comments, f"# sent_id = {file}-{number}"]
        spans = sentence.spans or laid_out(sentence, offset)
        offset = spans[-1][1] + 1
        yield Placed(sentence, file, document, number, spans)


def _untyped_tables(sentences: Iterable[Sentence], kinds: dict[str, Kind]) -> Iterator["pa.Table"]:
    """Yields at least one table of words. `head_confidence` is there if the first word has it; no head is null.

    Metadata comes as strings, and its types go into `kinds`.
    """
    import pyarrow as pa

    has_confidence, held, words = None, list[Placed](), 0
    for one in chain(_placed(sentences), [None]):
        if one is not None:
            held.append(one)
            words += len(one.sentence)
            widen(kinds, ((key, value.kind) for key, value in one.sentence.metadata.items()))
        if words >= ROWS_PER_GROUP or (one is None and (held or has_confidence is None)):
            own = [one.sentence for one in held]
            chances = np.array(list(map(confidence_in, column_of(own, "misc"))), np.float64)
            has_confidence = bool(held) and not np.isnan(chances[0]) if has_confidence is None else has_confidence
            heads = np.array([head for sentence in own for head in sentence.heads or [-1] * len(sentence)], np.int32)
            table = with_text_columns(
                word_table(held, {"heads": heads}, chances if has_confidence else None), own, kinds
            )
            yield table.set_column(table.column_names.index("head"), "head", pa.array(heads, mask=heads < 0))
            held, words = [], 0


def _tables(sentences: Iterable[Sentence], *, as_text: bool = False) -> Iterator["pa.Table"]:
    """Yields tables of words with one schema. The first of them decides which fields of metadata they have."""
    kinds: dict[str, Kind] = {}
    tables = _untyped_tables(sentences, kinds)
    first = next(tables)
    if kinds and not as_text:
        return typed_at_the_end(chain([first], tables), kinds)
    strings: dict[str, Kind] = dict.fromkeys(kinds, "string")
    return (typed(table.select(first.column_names), strings) for table in chain([first], tables))


def _write_parquet(sentences: Iterable[Sentence], stream: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    tables = _tables(sentences)
    first = next(tables)
    with pq.ParquetWriter(stream, first.schema, write_page_checksum=True) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _write_separated(sentences: Iterable[Sentence], stream: IO[bytes], separator: str) -> None:
    for number, table in enumerate(_tables(sentences, as_text=True)):
        rows = zip(*(column.to_pylist() for column in table.columns))
        csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(
            rows if number else chain([table.column_names], rows)
        )
        stream.write(text.getvalue().encode())


def _write_json_lines(sentences: Iterable[Sentence], stream: IO[bytes]) -> None:
    for table in _tables(sentences):
        stream.write(
            "".join(json.dumps(row, ensure_ascii=False, default=str) + "\n" for row in table.to_pylist()).encode()
        )


TABLE_WRITERS: dict[str, Callable[[Iterable[Sentence], IO[bytes]], None]] = {
    "parquet": _write_parquet,
    "csv": partial(_write_separated, separator=","),
    "tsv": partial(_write_separated, separator="\t"),
    "jsonl": _write_json_lines,
}
