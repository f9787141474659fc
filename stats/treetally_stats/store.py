"""A statistics store: folders of immutable files, and one manifest that says which of them count."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

import pyarrow as pa
import xxhash

from parser_core.arrays import Array
from parser_core.errors import TreetallyError
from parser_core.feature_sets import FEATURES
from parser_core.files import PathLike
from treetally_stats import location, parquet
from treetally_stats.manifest import MARKER, VERSION, Manifest, upgraded

MANIFEST = "manifest.json"
SUMMARY, HISTOGRAM = "summary.json", "histogram.parquet"  # written last into a folder of text, and of counts
_LAYERS = ("text", "parsed", "counts", "tables", "words")

Content = TypeVar("Content")


def identity(*parts: object) -> str:
    """A short name for JSON values. Folders are named by what decides their content."""
    return xxhash.xxh3_128_hexdigest(json.dumps(parts, sort_keys=True).encode())[:20]


def numbered(folder: str, number: int) -> str:
    return f"{folder}/{number:05}.parquet"


class Store:
    def __init__(self, path: PathLike) -> None:
        self.uri = location.absolute(path)

    def _locate(self, name: str) -> tuple[Any, str]:
        return location.locate(f"{self.uri}/{name}".rstrip("/"))

    def exists(self, name: str) -> bool:
        system, path = self._locate(name)
        system.invalidate_cache()
        return bool(system.exists(path))

    def names(self, folder: str = "") -> list[str]:
        system, path = self._locate(folder)
        system.invalidate_cache()
        try:
            return sorted(entry.rstrip("/").rsplit("/", 1)[-1] for entry in system.ls(path, detail=False))
        except (FileNotFoundError, NotADirectoryError):
            return []

    def remove(self, name: str) -> None:
        system, path = self._locate(name)
        with suppress(OSError):  # what stays is removed by the next run
            if not system.isdir(path):
                system.rm_file(path)
                return
            # The marks of wholeness go first, so that a half-removed folder is never taken for a whole one.
            for file in system.find(path):
                if file.endswith((SUMMARY, HISTOGRAM)):
                    system.rm_file(file)
            system.rm(path, recursive=True)

    def read(self, name: str, parse: Callable[[IO[bytes]], Content]) -> Content:
        try:
            with location.reading(f"{self.uri}/{name}") as stream:
                return parse(stream)
        except MemoryError:
            raise
        except Exception as error:  # each Parquet reader has its own ways to fail
            remedy = "try again if a count was running, and otherwise count into a new folder"
            raise TreetallyError(f"{self.uri}/{name} is missing or damaged; {remedy}") from error

    def read_json(self, name: str) -> Any:
        return self.read(name, json.load)

    def read_table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return self.read(name, lambda stream: parquet.read(stream, columns))

    def read_arrays(self, name: str, columns: Sequence[str]) -> dict[str, Array]:
        return self.read(name, lambda stream: parquet.read_arrays(stream, columns))

    def write_bytes(self, name: str, content: bytes) -> None:
        with location.writing(f"{self.uri}/{name}") as stream:
            stream.write(content)

    def write_json(self, name: str, record: Mapping[str, object]) -> None:
        self.write_bytes(name, json.dumps(record, indent=1).encode())

    def write_table(self, name: str, table: pa.Table) -> None:
        with location.writing(f"{self.uri}/{name}") as stream:
            parquet.write(table, stream)

    def manifest_if_any(self) -> Manifest | None:
        if not self.exists(MANIFEST):
            return None
        manifest = self.read_json(MANIFEST)
        if not isinstance(manifest, dict) or manifest.get("format") != MARKER:
            raise TreetallyError(f"{self.uri} is not a Treetally store; name the folder that `count` wrote")
        if manifest.get("version") not in range(1, VERSION + 1):
            raise TreetallyError(f"{self.uri} has store format {manifest.get('version')}; upgrade Treetally")
        if unknown := sorted(set(manifest["features"]) - set(FEATURES)):
            raise TreetallyError(f"{self.uri} has statistics for {unknown[0]}, which are new; upgrade Treetally")
        return upgraded(cast(Manifest, manifest))

    def manifest(self) -> Manifest:
        manifest = self.manifest_if_any()
        if manifest is None:
            raise TreetallyError(f"{self.uri} holds no finished statistics; make them with `treetally count`")
        return manifest

    def check_usable(self) -> None:
        names = [name for name in self.names() if not name.startswith(".")]
        if names and MARKER not in names:
            raise TreetallyError(f"{self.uri} holds other files; count into a new or empty folder")

    def claim(self) -> None:
        """Marks the folder as a store. Only a marked folder is ever tidied."""
        self.check_usable()
        if not self.exists(MARKER):
            self.write_bytes(MARKER, b"Written by `treetally count`. See manifest.json.\n")

    def publish(self, manifest: Manifest) -> None:
        if manifest != self.manifest_if_any():
            self.write_json(MANIFEST, manifest)

    def tidy(self, wanted: Iterable[str]) -> None:
        """Removes every folder that is not one of `wanted` or above one."""
        kept = set(wanted)
        above = {path.rsplit("/", depth)[0] for path in kept for depth in (1, 2)}
        pending = list(_LAYERS)
        while pending:
            path = pending.pop()
            if path in above:
                pending += [f"{path}/{name}" for name in self.names(path)]
            elif path not in kept and self.exists(path):
                self.remove(path)
