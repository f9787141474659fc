"""Embeddings on disk: word2vec's text and binary files, GloVe's text, and the store's Parquet."""

import io
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import xxhash

from parser_core.base.arrays import Array
from parser_core.base.errors import FormatError, TreetallyError
from parser_core.base.files import PathLike
from parser_core.features.resources import Embeddings
from parser_core.formats.io.compression import damage_reported, decompressed
from parser_core.formats.io.decoding import line_fault, read_lines
from parser_core.formats.io.streams import open_input
from treetally_stats.storage.manifest import WordsEntry
from treetally_stats.storage.store import Store

MAX_WORDS = 400_000  # files list the commonest words first
_HEADER = re.compile(r"\s*(\d{1,10})\s+(\d{1,6})\s*")
_BINARY_START = re.compile(rb"(\d{1,10}) (\d{1,6}) ?\r?\n[^ \n]* (.*)", re.DOTALL)
_NOT_TEXT = re.compile(rb"[^-+.,\w\s]")
_TAGGED = re.compile(r".+/[A-Z]+")


def _binary(stream: io.BufferedReader, source: str) -> Iterator[tuple[str, Array]]:
    count, size = map(int, stream.readline().split())
    for number in range(1, count + 1):
        word = bytearray()
        while (byte := stream.read(1)) not in (b" ", b""):
            word += byte
        data = stream.read(4 * size)
        if len(data) < 4 * size:
            raise TreetallyError(f"{source} ends at vector {number:,} of {count:,}; copy it again")
        vector = np.frombuffer(data, "<f4")
        if not np.isfinite(vector).all():
            raise TreetallyError(f"{source}: vector {number:,} is not finite; mend the file or its header")
        yield word.decode(errors="replace").strip(), vector


def _is_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False


def _text(stream: io.BufferedReader, source: str, encoding: str | None) -> Iterator[tuple[str, Array]]:
    size = announced = found = 0
    for number, line in read_lines(stream, source, encoding):
        if fault := line_fault(source, number, line):
            raise FormatError(source, number, f"{fault.cause}; a binary file must start with its header line")
        if not line.strip():
            continue
        if not size and (header := _HEADER.fullmatch(line)):
            announced, size = int(header[1]), int(header[2])
            continue
        fields = re.split("[ \t]+", line.strip(" \t"))
        size = size or len(fields) - 1
        # GloVe has a few words with spaces in them, such as ". . ."; a further number is a longer vector.
        if len(fields) <= size or not size or (len(fields) > size + 1 and _is_number(fields[-size - 1])):
            raise FormatError(source, number, f"expected a word and {size} numbers, found {len(fields) - 1}; mend it")
        try:
            vector = np.array(fields[-size:], np.float32)
        except ValueError:
            vector = np.array([np.nan])
        if not np.isfinite(vector).all():
            raise FormatError(source, number, "the vector holds something that is not a finite number; mend it")
        found += 1
        yield " ".join(fields[:-size]), vector
    if found < announced:
        raise TreetallyError(f"{source} announces {announced:,} vectors but holds {found:,}; copy it again")


def read_file(path: PathLike, encoding: str | None = None) -> Embeddings:
    vectors: dict[str, Array] = {}
    with open_input(path) as raw, damage_reported(str(path)), np.errstate(over="ignore"):
        stream = decompressed(raw)
        start = _BINARY_START.match(stream.peek(4096))
        binary = start and _NOT_TEXT.search(start[3][: 2 * int(start[2])]) or start and b"\0" in start[3]
        for word, vector in _binary(stream, str(path)) if binary else _text(stream, str(path), encoding):
            vectors.setdefault(word.replace("\n", " "), vector)
            if len(vectors) == MAX_WORDS:
                break
    if not vectors:
        raise TreetallyError(f"{path} holds no vectors; give a word2vec or GloVe file")
    tagged = sum(bool(_TAGGED.fullmatch(word)) for word in vectors) > 0.9 * len(vectors)
    return Embeddings(list(vectors), np.stack(list(vectors.values())), tagged)


def format_text(embeddings: Embeddings) -> Iterator[str]:
    """The lines of a word2vec text file."""
    yield "{} {}\n".format(*embeddings.vectors.shape)
    for word, vector in zip(embeddings.words, embeddings.vectors.tolist()):
        yield " ".join([word.replace(" ", "_"), *map("{:.6g}".format, vector)]) + "\n"


def write_stored(store: Store, file: str, embeddings: Embeddings) -> WordsEntry:
    vectors = np.ascontiguousarray(embeddings.vectors.T, np.float32)
    store.write_table(file, pa.table({"word": embeddings.words, **{f"d{i}": row for i, row in enumerate(vectors)}}))
    return {
        "file": file,
        "words": len(embeddings.words),
        "dimensions": len(vectors),
        "tagged": embeddings.tagged,
        "checksum": xxhash.xxh3_64_hexdigest(vectors.tobytes()),
    }


def read_stored(store: Store, entry: WordsEntry) -> Embeddings:
    table = store.read_table(entry["file"])
    vectors = np.column_stack([values.to_numpy() for values in table.columns[1:]])
    return Embeddings(table["word"].to_pylist(), vectors, entry["tagged"])
