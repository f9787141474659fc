"""Finding local input files: by name, in folders, or by a glob."""

import glob
import os
import re
from collections.abc import Iterable, Iterator

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.progress import log

Paths = PathLike | Iterable[PathLike]
_NOTE = re.compile(r"(?i:readme(?:[._-][a-z]{2})?|licen[cs]e|copying)|LICEN[CS]E[-.][A-Z][A-Z\d.-]*")
_SUFFIX_OF_NOTES = re.compile(r"\.(?:txt|md|markdown|rst|html?|pdf)$", re.IGNORECASE)
_MARKER = re.compile(r"(?:^|/)(?:_SUCCESS|_treetally|__MACOSX|\.git|\.DS_Store|\..*\.crc)(?:/|$)")  # of other programs
_NAMES_TO_LIST = 10


def is_data(name: str, *, is_folder: bool = False) -> bool:
    """Whether a path in a folder or an archive is to be read. Hidden files, Spark's markers and notes are not."""
    parts = name.split("/")
    is_note = not is_folder and _NOTE.fullmatch(_SUFFIX_OF_NOTES.sub("", parts[-1]))
    return not is_note and all(part and not part.startswith((".", "_")) for part in parts)


def report_skipped(paths: Iterable[str]) -> None:
    """Warns of the paths that `is_data` refused, apart from other programs' markers."""
    if names := sorted({path for path in paths if not (_MARKER.search(path) or path.endswith("/"))}):
        more = f" and {len(names) - _NAMES_TO_LIST:,} more" if len(names) > _NAMES_TO_LIST else ""
        log.warning("Skipped as notes or hidden files: %s%s", ", ".join(names[:_NAMES_TO_LIST]), more)


def as_paths(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _files_under(path: str, skipped: list[str]) -> Iterator[str]:
    if not os.path.isdir(path):
        yield path
        return
    for entry in list(os.scandir(path)):
        if is_data(entry.name, is_folder=entry.is_dir()):
            yield from _files_under(entry.path, skipped)
        else:
            skipped.append(entry.path)


def matches(path: PathLike) -> list[str]:
    """A name that exists is no glob. One that matches nothing is left for its reader to report."""
    name = os.fspath(path)
    return [name] if name == "-" or os.path.exists(name) else sorted(glob.glob(name, recursive=True)) or [name]


def local_files(paths: Paths) -> list[str]:
    """The files that the paths, folders and globs name, in the given order and each once."""
    found: dict[str, str] = {}
    skipped: list[str] = []
    for path in as_paths(paths):
        files = sorted(file for match in matches(path) for file in _files_under(match, skipped))
        if not files:
            raise TreetallyError(f"{path} holds no file to read; check the path")
        for file in files:
            found.setdefault(os.path.abspath(file), file)
    report_skipped(path for path in skipped if os.path.abspath(path) not in found)
    return list(found.values())
