"""Cutting a corpus's file, or a piece of one, into text shards."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from typing import IO, cast

import pyarrow as pa
import pyarrow.parquet as pq
import xxhash

from parser_core.annotator import Annotator
from parser_core.errors import DamagedFile, EncodingError, FormatError, TreetallyError
from parser_core.formats import Reading, read_stream
from parser_core.formats.documents import paragraphs_of
from parser_core.formats.streams import OnFault, plain_suffix
from parser_core.sentence import Sentence
from treetally_stats import location, pieces, rows, shards
from treetally_stats.manifest import CorpusFile, Input
from treetally_stats.store import SUMMARY, Store, identity, numbered


@dataclass(frozen=True)
class Selection:
    """Which sentences of a file are counted, and how it is read."""

    reading: Reading = field(default_factory=Reading)
    sample: float = 1.0
    max_length: int = 128
    reparse: bool = False
    skip_invalid: bool = False

    def identity(self, path: str, model: Annotator) -> str:
        return self._identity(plain_suffix(path), model)

    @lru_cache(maxsize=4)  # noqa: B019
    def _identity(self, suffix: str, model: Annotator) -> str:
        running_text = self.reading.format in ("text", "jsonl", "parquet") or "json" in suffix or "parq" in suffix
        return identity(asdict(self), suffix, model.tokenizer.checksum if running_text else None)


@contextmanager
def _opened(file: CorpusFile) -> Iterator[IO[bytes]]:
    with location.reading(file["path"]) as stream:
        piece = file.get("piece")
        yield stream if piece is None or piece["format"] == "parquet" else cast(IO[bytes], pieces.Window(stream, piece))


def _documents(stream: IO[bytes], file: CorpusFile, column: str) -> Iterator[str]:
    """Those of a Parquet file."""
    path, piece = file["path"], file.get("piece")
    try:
        reader = pq.ParquetFile(stream)
        schema = reader.schema_arrow
        if column not in schema.names or "string" not in str(schema.field(column).type):
            raise TreetallyError(f"{path} has no string column '{column}'; name one with --text-column")
        groups = range(piece["start"], piece["stop"]) if piece else None
        for some in reader.iter_batches(256, groups, [column], use_threads=False):
            yield from (text or "" for text in some[0].to_pylist())
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise DamagedFile(path, error) from None


def _fingerprint(file: CorpusFile, reading: Reading) -> str:
    digest, piece = xxhash.xxh3_128(), file.get("piece")
    with _opened(file) as stream:
        if piece and piece["format"] == "parquet":
            for document in _documents(stream, file, reading.text_column):
                digest.update(f"{len(document)} {document}".encode())
        else:
            while block := stream.read(1 << 22):
                digest.update(block)
    return identity(digest.hexdigest(), piece["format"], piece["encoding"]) if piece else digest.hexdigest()


def _sentences(file: CorpusFile, reading: Reading, model: Annotator, on_fault: OnFault) -> Iterator[Sentence]:
    path = file["path"]
    if piece := file.get("piece"):
        reading = replace(reading, format=piece["format"], encoding=piece["encoding"])
    with _opened(file) as stream:
        if pieces.is_parquet(path, reading):
            documents = enumerate(_documents(stream, file, reading.text_column), 1)
            yield from model.tokenizer.sentences(
                (one for row, text in documents for one in paragraphs_of(text, row)), path
            )
        else:
            yield from read_stream(stream, path, reading, on_fault, model.tokenizer.sentences)


def _selected(file: CorpusFile, selection: Selection, model: Annotator, totals: Counter[str]) -> Iterator[Sentence]:
    def on_fault(fault: FormatError) -> None:
        if not (isinstance(fault, EncodingError) or selection.skip_invalid):
            in_file = FormatError(fault.source, fault.line + pieces.lines_before(file), fault.cause)
            raise TreetallyError(f"{in_file} (or pass --skip-invalid)")
        totals["undecodable" if isinstance(fault, EncodingError) else "invalid"] += 1

    for sentence in _sentences(file, selection.reading, model, on_fault):
        if selection.sample < 1 and rows.draw(" ".join(sentence.forms), sentence.line) >= selection.sample:
            continue
        if len(sentence) > selection.max_length:
            totals["too_long"] += 1
            continue
        if selection.reparse or not (sentence.upos or sentence.xpos):
            sentence.heads = []
        try:
            if sentence.heads:
                sentence.check_tree()
                totals["already_parsed"] += 1
        except FormatError as fault:
            on_fault(fault)
        else:
            totals["sentences"] += 1
            yield sentence


def cut_file(store: Store, file: CorpusFile, selection: Selection, model: Annotator) -> Input:
    """Writes a file's text shards unless its content is there already, and returns its manifest entry."""
    fingerprint, how = _fingerprint(file, selection.reading), selection.identity(file["path"], model)
    text = identity(fingerprint, how)
    summary = f"text/{text}/{SUMMARY}"
    if not store.exists(summary):
        totals = Counter(dict.fromkeys(("sentences", "already_parsed", "too_long", "undecodable", "invalid"), 0))
        sizes: list[int] = []
        for table, tokens in shards.cut(_selected(file, selection, model, totals)):
            store.write_table(numbered(f"text/{text}", len(sizes)), table)
            sizes.append(tokens)
        if _fingerprint(file, selection.reading) != fingerprint:
            raise TreetallyError(f"{file['path']} changed while it was read; run again when it is complete")
        store.write_json(summary, {"shards": sizes, "tokens": sum(sizes), **totals})
    return cast(Input, {**file, "fingerprint": fingerprint, "selection": how, "text": text, **store.read_json(summary)})
