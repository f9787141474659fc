"""What a corpus's files are called in the annotated folder."""

import posixpath
import re
from collections import Counter
from collections.abc import Collection, Sequence

from parser_core.base.files import PathLike
from parser_core.base.finding import is_data
from treetally_stats.corpus.discovery import named_folder
from treetally_stats.storage.manifest import CorpusFile
from treetally_stats.storage.store import identity

_LONGEST_NAME = 150  # in bytes; file systems allow 255


def _relative(path: str, folders: Collection[str]) -> str:
    """A path from the outermost of the folders that holds it. A file that was named itself keeps only its name."""
    above = (path[: slash.start()] for slash in re.finditer("/", path))
    return path.removeprefix(next((one for one in above if one in folders), posixpath.dirname(path)) + "/")


def _plain(label: str) -> str:
    name = re.sub(r"[^\w.-]+", "-", label).encode()[-_LONGEST_NAME:].decode(errors="ignore")
    return name if is_data(name) else f"file-{name}"


def names_of(files: Sequence[CorpusFile], given: Sequence[PathLike], taken: Collection[str]) -> dict[str, str]:
    """Each file's name by its path. It is as short as it can be, and so stays when the corpus grows or moves."""
    paths = {file["path"] for file in files}
    folders = {named_folder(path, paths) for path in given}
    names = {path: _plain(_relative(path, folders)) for path in paths}
    uses = Counter([*names.values(), *taken])
    if alike := [path for path, name in names.items() if uses[name] > 1]:
        common = posixpath.commonprefix([posixpath.dirname(path) + "/" for path in alike]).rpartition("/")[0]
        names |= {path: _plain(path.removeprefix(common + "/")) for path in alike}
        uses = Counter([*names.values(), *taken])
    return {path: name if uses[name] == 1 else f"{name}-{identity(path)[:8]}" for path, name in names.items()}
