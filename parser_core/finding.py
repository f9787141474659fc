"""Finding local input files: by name, in folders, or by a glob."""

import glob
import os
from collections.abc import Iterable, Iterator

from parser_core.errors import TreetallyError
from parser_core.files import PathLike

Paths = PathLike | Iterable[PathLike]
_NOT_DATA = (".", "_", "readme", "license", "licence", "sources.md")


def is_data(name: str) -> bool:
    """Of a path inside a folder or an archive: hidden files, Spark's markers and notes are not."""
    return all(part and not part.lower().startswith(_NOT_DATA) for part in name.split("/"))


def as_paths(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _files_under(path: str) -> Iterator[str]:
    if not os.path.isdir(path):
        yield path
        return
    for name in filter(is_data, os.listdir(path)):
        yield from _files_under(os.path.join(path, name))


def matches(path: PathLike) -> list[str]:
    """A name that exists is no glob. One that matches nothing is left for its reader to report."""
    name = os.fspath(path)
    return [name] if name == "-" or os.path.exists(name) else sorted(glob.glob(name, recursive=True)) or [name]


def local_files(paths: Paths) -> list[str]:
    """In the given order, each file once."""
    found: dict[str, str] = {}
    for path in as_paths(paths):
        files = sorted(file for match in matches(path) for file in _files_under(match))
        if not files:
            raise TreetallyError(f"{path} holds no file to read; check the path")
        for file in files:
            found.setdefault(os.path.abspath(file), file)
    return list(found.values())
