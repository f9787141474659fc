"""Reading a corpus's file, or a piece of one, wherever it is."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import IO, cast

import xxhash

from parser_core.base.errors import ForeignFile, StorageError, UnreadableFile
from parser_core.formats import Opened, ReadOptions, open_stream
from parser_core.formats.io.compression import plain_suffix
from parser_core.formats.io.decoding import OnFault, fail
from parser_core.formats.opening import layout_named
from treetally_stats.corpus import pieces
from treetally_stats.storage import location
from treetally_stats.storage.manifest import CorpusFile
from treetally_stats.storage.store import identity

_FILES_TO_PREVIEW = 6


@contextmanager
def _bytes_of(file: CorpusFile) -> Iterator[IO[bytes]]:
    with location.reading(file["path"]) as stream:
        piece = file.get("piece")
        yield stream if piece is None or piece["format"] == "parquet" else cast(IO[bytes], pieces.Window(stream, piece))


@contextmanager
def opened(file: CorpusFile, reading: ReadOptions, on_fault: OnFault = fail) -> Iterator[Iterator[Opened]]:
    """Yields the file, or each one in an archive."""
    if piece := file.get("piece"):
        groups = range(piece["start"], piece["stop"]) if piece["format"] == "parquet" else None
        settled = replace(reading, format=piece["format"], encoding=piece["encoding"])
        reading = replace(settled, layout=layout_named(reading), row_groups=groups)
    with _bytes_of(file) as stream:
        yield open_stream(stream, file["path"], reading, on_fault)


def fingerprint(file: CorpusFile, reading: ReadOptions, *, with_ids: bool = False) -> str:
    digest, piece = xxhash.xxh3_128(), file.get("piece")
    if piece and piece["format"] == "parquet":
        with opened(file, reading, lambda fault: None) as inputs:
            for document in (document for one in inputs for document in one.documents()):
                digest.update(f"{len(document.text)} {document.text}{document.comment if with_ids else ''}".encode())
                digest.update(repr(document.metadata).encode() if document.metadata else b"")
    else:
        with _bytes_of(file) as stream:
            while block := stream.read(1 << 22):
                digest.update(block)
    return identity(digest.hexdigest(), piece["format"], piece["encoding"]) if piece else digest.hexdigest()


def first_look(file: CorpusFile, reading: ReadOptions) -> tuple[str, str | None]:
    """A file's format, or `archive`; and a warning if it seems to be in another."""
    with opened(file, reading) as inputs:
        first = next(inputs)
        return "archive" if first.in_archive else first.format.name, first.doubt


def preview(files: Sequence[CorpusFile], reading: ReadOptions, skip_corrupt: bool) -> Iterator[str]:
    """The warnings for a few files of different kinds and places. Tasks look at them all, but only later."""
    kinds = {plain_suffix(file["path"]): file for file in reversed(files)}
    spread = files[:: len(files) // _FILES_TO_PREVIEW + 1]
    chosen = {file["path"]: file for file in [*list(kinds.values())[:_FILES_TO_PREVIEW], *spread]}
    for path in sorted(chosen):
        try:
            with suppress(StorageError):  # a task will try again
                yield from filter(None, [first_look(chosen[path], reading)[1]])
        except UnreadableFile as error:
            if isinstance(error, ForeignFile) and len(files) == 1:
                raise
            if not (skip_corrupt or isinstance(error, ForeignFile)):
                raise skippable(error) from None


def skippable(error: UnreadableFile) -> UnreadableFile:
    return UnreadableFile(f"{error} (or pass --skip-corrupt)")
