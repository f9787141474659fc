"""Finding a corpus's files, with no request for each."""

import os
import re
from collections.abc import Collection, Iterator, Sequence

import fsspec

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.finding import is_data, report_skipped
from treetally_stats.storage import location
from treetally_stats.storage.location import Details
from treetally_stats.storage.manifest import CorpusFile
from treetally_stats.storage.store import Store, identity

_STAMPS = "size mtime modification_time created ETag etag LastModified last_modified updated generation".split()
_GLOB_TAIL = re.compile(r"[^/]*[*?[].*")


def find_files(paths: Sequence[PathLike], store: Store) -> list[CorpusFile]:
    """Finds each file once, with a stamp that changes when it does. Folders yield all but hidden files and notes."""
    for given in paths:
        store.check_not_owned(given)
    skipped: list[str] = []
    found = {file["path"]: file for given in paths for file in files_named(given, skipped)}
    report_skipped(name for name in skipped if name not in found and not name.startswith(store.uri + "/"))
    files = [found[name] for name in sorted(found) if not name.startswith(store.uri + "/")]
    if not any(file["bytes"] for file in files):
        raise TreetallyError(f"the corpus {', '.join(map(str, paths))} is empty; give files with text")
    return files


def named_folder(given: PathLike, files: Collection[str]) -> str:
    """The folder, or the file, that a path names before any wildcard."""
    uri = location.absolute(given)
    return uri if uri in files or location.details(uri) else _GLOB_TAIL.sub("", uri).rstrip("/")


def files_named(given: PathLike, skipped: list[str]) -> Iterator[CorpusFile]:
    """The files that one path, folder or glob names. Hidden files and notes go into `skipped`."""
    uri = location.absolute(given)
    literal = location.details(uri)
    with location.reaching(uri, "list") as (system, path):
        matches = {path: literal} if literal else system.glob(path, detail=True)
        if not matches:
            raise TreetallyError(f"no file matches the corpus path {given}; check it")
        # A file system's names lack the scheme and host, so each is put back behind the start of the URI.
        pattern = "" if literal else "".join(_GLOB_TAIL.findall(path))
        for match, about in matches.items():
            for name, details in _files_under(system, match, about, flat=location.is_object_store(uri)):
                address = uri.removesuffix(pattern) + name.removeprefix(path.removesuffix(pattern))
                if details is None:
                    skipped.append(address)
                    continue
                stamps = [str(details[key]) for key in _STAMPS if key in details]
                stamp = identity(stamps) if len(stamps) > 1 else None
                yield {"path": address, "bytes": details["size"], "stamp": stamp}


def _files_under(
    system: fsspec.AbstractFileSystem, path: str, details: Details, *, flat: bool
) -> Iterator[tuple[str, Details | None]]:
    """What is skipped comes without details. A `flat` file system lists all depths at once."""
    if details.get("islink"):
        if not os.path.exists(path):
            raise TreetallyError(f"cannot read {path}: it is a broken link; mend or remove it")
        details = system.info(os.path.realpath(path))
    if details["type"] != "directory":
        yield path, details
        return
    folder = path.rstrip("/")
    for entry in system.find(path, detail=True).values() if flat else system.ls(path, detail=True):
        name = entry["name"].removeprefix(folder + "/") if flat else entry["name"].rstrip("/").rsplit("/", 1)[-1]
        if entry["name"].rstrip("/") == folder:
            continue
        if is_data(name, is_folder=entry["type"] == "directory"):
            yield from _files_under(system, f"{folder}/{name}", entry, flat=flat)
        else:
            yield f"{folder}/{name}", None
