"""A statistics store: folders of immutable files, and one manifest that says which of them count."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, TypeVar, cast

import pyarrow as pa
import xxhash

from parser_core.base.arrays import Array
from parser_core.base.errors import MissingFile, StorageError, TreetallyError
from parser_core.base.files import PathLike
from parser_core.methods import METHODS
from treetally_stats.storage import location, parquet, seal
from treetally_stats.storage.manifest import MARKER, VERSION, Manifest, upgraded

MANIFEST, _NEXT_MANIFEST = "manifest.json", "manifest.next.json"
SUMMARY, HISTOGRAM = "summary.json", "histogram.parquet"  # written last into a folder of text, and of counts
DRAFTS = "drafts"
_LAYERS = ("text", "parsed", "counts", "tables", "words", "waves", "models", DRAFTS)

Content = TypeVar("Content")


def identity(*parts: object) -> str:
    """A short name for JSON values. Folders are named by what decides their content."""
    return xxhash.xxh3_128_hexdigest(json.dumps(parts, sort_keys=True).encode())[:20]


def numbered(folder: str, number: int) -> str:
    return f"{folder}/{number:05}.parquet"


def model_file(checksum: str) -> str:
    return f"models/treetally-{checksum}.model"


def encoder_file(checksum: str) -> str:
    return f"models/treetally-{checksum}.encoder"


def _unsealed_json(content: bytes) -> Any:
    record = json.loads(content)
    if seal.check(content):
        del record["seal"]
    return record


class Store:
    def __init__(self, path: PathLike) -> None:
        self.uri = location.absolute(path)

    def address(self, name: str) -> str:
        return f"{self.uri}/{name}".rstrip("/")

    def exists(self, name: str) -> bool:
        return location.details(self.address(name)) is not None

    def names(self, folder: str = "") -> list[str]:
        with suppress(MissingFile), location.reaching(self.address(folder), "list") as (system, path):
            return sorted(entry.rstrip("/").rsplit("/", 1)[-1] for entry in system.ls(path, detail=False))
        return []

    def files_under(self, folder: str) -> set[str]:
        """The files under a folder, at any depth. An object store lists a thousand of them in one request."""
        with suppress(MissingFile), location.reaching(self.address(folder), "list") as (system, path):
            return {folder + file.removeprefix(path) for file in system.find(path)}
        return set()

    def remove(self, name: str, *, strictly: bool = False) -> None:
        """Removes a file or folder. Unless `strictly`, a failure is passed over; the next run removes what stays."""
        with (
            suppress(MissingFile if strictly else StorageError),
            location.reaching(self.address(name), "remove") as (system, path),
        ):
            if not system.isdir(path):
                system.rm_file(path)
                return
            # The marks of wholeness go first, so that a half-removed folder is never taken for a whole one.
            for file in system.find(path):
                if file.endswith((SUMMARY, HISTOGRAM)):
                    system.rm_file(file)
            system.rm(path, recursive=True)

    @contextmanager
    def _faults_explained(self, name: str) -> Iterator[None]:
        try:
            yield
        except MissingFile:
            remedy = "try again if a count was running, and otherwise count into a new folder"
            raise MissingFile(f"{self.address(name)} is missing; {remedy}") from None
        except (MemoryError, TreetallyError):
            raise
        except Exception as error:  # each Parquet reader has its own ways to fail
            raise TreetallyError(f"{self.address(name)} is damaged; restore it, or count into a new folder") from error

    def read(self, name: str, parse: Callable[[bytes], Content]) -> Content:
        with self._faults_explained(name):
            return parse(location.read(self.address(name)))

    def read_some(self, name: str, choose: Callable[[IO[bytes]], Content]) -> Content:
        """Opens a file for `choose`, which reads only what it needs of it."""
        uri = self.address(name)
        with self._faults_explained(name):
            with location.reaching(uri, "read"):  # Arrow reads a file of its own without calling Python
                stream = pa.OSFile(uri) if location.is_local(uri) else location.reading(uri, scattered=True)
            with stream:
                return choose(stream)

    def read_json(self, name: str) -> Any:
        return self.read(name, _unsealed_json)

    def read_table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return self.read(name, lambda content: parquet.decode(content, columns))

    def read_arrays(self, name: str, columns: Sequence[str]) -> dict[str, Array]:
        return self.read(name, lambda content: parquet.decode_arrays(content, columns))

    def write_bytes(self, name: str, content: bytes | bytearray) -> None:
        location.write(self.address(name), content)

    def write_json(self, name: str, record: Mapping[str, object]) -> None:
        self.write_bytes(name, seal.sealed(json.dumps({**record, "seal": seal.BLANK}).encode()))

    def write_table(
        self, name: str, table: pa.Table, *, packed_keys: bool = False, rows_per_group: int | None = None
    ) -> None:
        self.write_bytes(name, parquet.encode(table, packed_keys=packed_keys, rows_per_group=rows_per_group))

    def manifest_if_any(self) -> Manifest | None:
        for name in (MANIFEST, _NEXT_MANIFEST, MANIFEST):  # the one may become the other between two looks
            with suppress(MissingFile):
                return self._checked(self.read_json(name))
        return None

    def _checked(self, manifest: Any) -> Manifest:
        if not isinstance(manifest, dict) or manifest.get("format") != MARKER:
            raise TreetallyError(f"{self.uri} is not a Treetally store; name the folder that `count` wrote")
        if manifest.get("version") not in range(1, VERSION + 1):
            raise TreetallyError(f"{self.uri} has store format {manifest.get('version')}; upgrade Treetally")
        if unknown := sorted(set(manifest["features"]) - set(METHODS)):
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

    def check_not_owned(self, path: PathLike) -> None:
        """Refuses a file where the store would overwrite or remove it, or where it would overwrite the store's."""
        own, other = (
            os.path.realpath(uri) if location.is_local(uri) else uri for uri in (self.uri, location.absolute(path))
        )
        top = other.removeprefix(own + "/").split("/")[0]
        if other.startswith(own + "/") and top in (*_LAYERS, "leases", MANIFEST, _NEXT_MANIFEST, MARKER):
            raise TreetallyError(
                f"{path} is among the files that the store {self.uri} keeps for itself; use another place"
            )

    def claim(self) -> None:
        """Marks the folder as a store. Only a marked folder is ever tidied."""
        self.check_usable()
        if not self.exists(MARKER):
            self.write_bytes(MARKER, b"Written by `treetally count`. See manifest.json.\n")

    def _replace_manifest(self) -> None:
        """Moves the next manifest into place. HDFS deletes the old one first, so readers look under both names."""
        with location.reaching(self.address(MANIFEST), "write") as (system, path):
            system.mv(path.removesuffix(MANIFEST) + _NEXT_MANIFEST, path)

    def publish(self, manifest: Manifest) -> None:
        if not self.exists(MANIFEST) and self.exists(_NEXT_MANIFEST):
            self._replace_manifest()
        self.write_json(_NEXT_MANIFEST, manifest)
        self._replace_manifest()

    def tidy(self, wanted: Iterable[str]) -> None:
        """Removes every folder that is not one of `wanted` or above one, and the temporary files of killed runs."""
        kept = set(wanted)
        above = {path.rsplit("/", depth)[0] for path in kept for depth in (1, 2)}
        abandoned = (name for name in self.names() if name.startswith(".") and name.endswith(".tmp"))
        pending = [*_LAYERS, *abandoned]
        while pending:
            path = pending.pop()
            if path in above:
                pending += [f"{path}/{name}" for name in self.names(path)]
            elif path not in kept and self.exists(path):
                self.remove(path)
