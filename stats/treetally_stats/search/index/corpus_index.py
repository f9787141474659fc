"""Keeps an index for each file of a corpus, and so follows the corpus as files come, change and go."""

import os
import posixpath
import shutil
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import xxhash

from parser_core.base.files import PathLike, write_text
from parser_core.base.progress import log, track
from parser_core.base.threads import available_cores, map_in_order
from treetally_stats.search.index.index_file import footer_of, stored_segments, write_index
from treetally_stats.search.index.reading import segments_in
from treetally_stats.search.index.segment import Segment
from treetally_stats.search.index.tree_files import TreeFile, tree_files

_ORIGIN = "origin"  # in a folder of the cache, a file with the path of the local folder that it is for
_MOST_THREADS = 4


def _hashed(name: str) -> str:
    return xxhash.xxh3_64_hexdigest(os.fsencode(name))


def _can_write(folder: Path) -> bool:
    nearest = next(one for one in (folder, *folder.parents) if os.path.exists(one))
    return nearest.is_dir() and os.access(nearest, os.W_OK)


class CorpusIndex:
    """Threads and processes may share one: an index appears only when it is whole."""

    def __init__(self, corpus: Sequence[PathLike], cache: Path) -> None:
        self._corpus, self._cache, self._updating = corpus, cache.absolute(), threading.Lock()

    def _home(self, folder: str) -> Path:
        """An annotated folder keeps its own indexes, if it may be written."""
        state = Path(folder, "_treetally")
        return state / "search" if state.is_dir() and _can_write(state / "search") else self._cache / _hashed(folder)

    def path_of(self, file: TreeFile) -> Path:
        folder, name = posixpath.split(file.path)
        return self._home(folder) / f"{_hashed(name)}.index"

    def _is_indexed(self, file: TreeFile) -> bool:
        with suppress(OSError), open(self.path_of(file), "rb") as stream:
            return footer_of(stream, file.stamp or "") is not None
        return False

    def _write(self, file: TreeFile) -> int:
        with file.opened() as stream:
            write_index(self.path_of(file), file.stamp or "", segments_in(stream, file.path))
        return file.size

    def _remove_orphans(self, folder: str) -> None:
        """Removes the indexes of files that have left a local folder."""
        with suppress(OSError):
            present = set(map(_hashed, os.listdir(folder)))
            for index in self._home(folder).glob("*.index"):
                if index.stem not in present:
                    index.unlink()

    def _tidy_cache(self, folders: set[str]) -> None:
        """Notes what these local folders' indexes are for, and removes those of folders that are gone."""
        for folder in folders:
            if self._home(folder).parent == self._cache:
                write_text(self._home(folder) / _ORIGIN, os.fsencode(folder).hex())
        for origin in self._cache.glob(f"*/{_ORIGIN}"):
            with suppress(OSError, ValueError):
                if not os.path.isdir(bytes.fromhex(origin.read_text())):
                    shutil.rmtree(origin.parent)

    def updated_files(self) -> list[TreeFile]:
        """The corpus's files as they are now. Those that are new or changed are indexed first."""
        with self._updating:
            files = tree_files(self._corpus)
            stale = [file for file in files if file.stamp and not self._is_indexed(file)]
            pending = [file for file in stale if _can_write(self.path_of(file).parent)]
            if len(pending) < len(stale):
                log.warning("Warning: cannot keep an index in %s; name another folder in TREETALLY_CACHE", self._cache)
            if pending:
                with track("Indexing", sum(file.size for file in pending) / 1e6, "MB") as advance:
                    for size in map_in_order(self._write, pending, min(available_cores(), _MOST_THREADS)):
                        advance(size / 1e6)
                self._tidy_cache({posixpath.dirname(file.path) for file in pending if not file.is_remote})
            for folder in {posixpath.dirname(file.path) for file in files if file.stamp and not file.is_remote}:
                self._remove_orphans(folder)
            return files

    def _segments_in(self, file: TreeFile) -> Iterator[Segment]:
        try:
            stream = open(self.path_of(file), "rb")  # noqa: SIM115
        except OSError:
            yield from file.segments()
            return
        with stream:
            footer = footer_of(stream, file.stamp or "")
            yield from stored_segments(stream, footer, file.name) if footer else file.segments()

    def segments_of(self, files: Sequence[TreeFile]) -> Iterator[Segment]:
        """Each can be used until the next is taken."""
        for file in files:
            yield from self._segments_in(file)
