"""Finding the files of a corpus that is to be searched. Local ones are found without importing Arrow or fsspec."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import IO, NamedTuple

from parser_core.base.errors import TreetallyError
from parser_core.base.files import SCHEME, PathLike
from parser_core.base.finding import is_data, matches
from parser_core.base.progress import log
from parser_core.formats.io.compression import plain_suffix
from parser_core.formats.io.streams import open_input
from treetally_stats.search.index.reading import segments_in
from treetally_stats.search.index.segment import Segment

_SUFFIXES = (".conllu", ".conllup", ".conll", ".conllx", ".vert", ".vrt", ".parquet")
_PART_NUMBER = re.compile(r"\.\d{5,}\.(conllu|vert|parquet)$")


class TreeFile(NamedTuple):
    path: str  # absolute, or a URI; `-` is standard input
    name: str  # as hits have it; for a part of an annotated folder, that of the file that it came from
    size: int
    stamp: str | None  # changes when the file does; None if nothing can tell, as for a pipe

    @property
    def is_remote(self) -> bool:
        return bool(SCHEME.match(self.path))

    def opened(self) -> AbstractContextManager[IO[bytes]]:
        if not self.is_remote:
            return open_input(self.path)
        from treetally_stats.storage import location

        return location.reading(self.path)

    def segments(self) -> Iterator[Segment]:
        """Reads the file itself, without an index."""
        with self.opened() as stream:
            for about, sections in segments_in(stream, "standard input" if self.path == "-" else self.path):
                yield Segment(self.name, about, sections.__getitem__)


def _local(path: str, name: str) -> TreeFile:
    if path == "-":
        return TreeFile(path, name, 0, None)
    try:
        about = os.stat(path)
    except OSError as error:
        raise TreetallyError(f"cannot read {path}: {error.strerror}; check the path") from None
    stamp = f"{about.st_size} {about.st_mtime_ns} {about.st_ctime_ns}" if stat.S_ISREG(about.st_mode) else None
    return TreeFile(os.path.abspath(path), _PART_NUMBER.sub("", name), about.st_size, stamp)


def _local_files(given: PathLike) -> Iterator[TreeFile]:
    for match in matches(given):
        if not os.path.isdir(match):
            yield _local(match, os.path.basename(match))
        found = []
        for folder, inner, names in os.walk(match):
            if "_treetally" in inner and "_SUCCESS" not in names:
                log.warning("Warning: `annotate` has not finished %s, so some of its corpus is missing", folder)
            inner[:] = [name for name in inner if is_data(name, is_folder=True)]
            found += [os.path.join(folder, name) for name in names if is_data(name) and plain_suffix(name) in _SUFFIXES]
        yield from (_local(path, os.path.relpath(path, match)) for path in sorted(found))


def _remote_files(given: str) -> Iterator[TreeFile]:
    from treetally_stats.corpus.discovery import files_named, named_folder

    files = sorted(files_named(given, []), key=lambda file: file["path"])
    folder = named_folder(given, [file["path"] for file in files])
    for file in files:
        path = file["path"]
        if path == folder or plain_suffix(path) in _SUFFIXES:
            name = path.rpartition("/")[2] if path == folder else path.removeprefix(f"{folder}/")
            yield TreeFile(path, _PART_NUMBER.sub("", name), file["bytes"], file["stamp"])


def tree_files(corpus: Sequence[PathLike]) -> list[TreeFile]:
    """The named files, and those in the named folders that have the suffix of a format with trees. Each comes once."""
    found: dict[str, TreeFile] = {}
    for given in (os.fspath(path) for path in corpus):
        files = list(_remote_files(given) if SCHEME.match(given) else _local_files(given))
        if not files:
            raise TreetallyError(f"{given} holds no trees; give CoNLL-U, or a folder that `treetally annotate` wrote")
        found |= {file.path: file for file in files if file.path not in found}
    return list(found.values())
