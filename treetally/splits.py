"""The train, dev and test files in a treebank's folder, as Universal Dependencies ships them."""

import os
import re

from parser_core.base.errors import TreetallyError
from parser_core.base.finding import Paths, as_paths, is_data, local_files, matches
from parser_core.formats.io.compression import plain_suffix
from parser_core.formats.registry import BY_SUFFIX

ALL_SPLITS = "all"
_SPLIT = re.compile(r"(?:.*[-_.])?(train|dev|test)[-_.].*", re.IGNORECASE)


def split_of(path: str) -> str | None:
    """`train`, `dev` or `test`, if a file's name says so."""
    match = _SPLIT.fullmatch(os.path.basename(path))
    return match[1].lower() if match else None


def _expanded(paths: Paths) -> list[str]:
    return [match for given in as_paths(paths) for match in matches(given)]


def _by_split(folder: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in sorted(filter(is_data, os.listdir(folder))) if os.path.isdir(folder) else ():
        match, suffix = _SPLIT.fullmatch(name), plain_suffix(name)
        if match and suffix in BY_SUFFIX and BY_SUFFIX[suffix].sentences:
            found.setdefault(match[1].lower(), []).append(os.path.join(folder, name))
    return found


def split_files(paths: Paths, split: str) -> list[str]:
    """The files that the paths name. A treebank's folder gives only the files of that split."""
    files = []
    for path in _expanded(paths):
        found = _by_split(path)
        if found and split == ALL_SPLITS:
            found[split] = [file for name in ("train", "dev", "test") for file in found.get(name, [])]
        if found and split not in found:
            raise TreetallyError(f"{path} has no {split} file, only {' and '.join(found)}; name the files to use")
        files += found.get(split, [path])
    return local_files(files)


def found_beside(paths: Paths, split: str) -> list[str]:
    """The files of that split in those paths that are treebanks' folders."""
    return [file for folder in _expanded(paths) for file in _by_split(folder).get(split, [])]
