"""What `info` says of a model or a store."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from parser_core.errors import TreetallyError
from parser_core.files import PathLike
from parser_core.release import UNRECORDED_RELEASE
from treetally.fetching import names_a_model
from treetally.model import load

if TYPE_CHECKING:
    from treetally_stats.storage.manifest import Manifest

_TOTALS = ("tokens", "sentences", "already_parsed", "too_long", "undecodable", "invalid", "damaged_files")
_TABLE_FIGURES = ("folder", "distinct", "min_count", "rows", "H", "M", "L", "bytes")


def _some(entry: Mapping[str, object], names: Sequence[str]) -> dict[str, object]:
    return {name: entry[name] for name in names}


def summary(manifest: "Manifest") -> dict[str, Any]:
    siftings: list[Any] = [file["sifting"] for file in manifest["inputs"] if "sifting" in file]
    return {
        "kind": "statistics",
        "format_version": manifest["version"],
        "release": manifest.get("release", UNRECORDED_RELEASE),
        **_some(manifest, ("digest", "model", "features", *_TOTALS)),
        **{name: sum(sifting[name] for sifting in siftings) for name in ("repeated", "held_out")},
        "files": len({file["path"] for file in manifest["inputs"]}),
        "budget_mb": manifest["settings"]["budget_mb"],
        "tables": {
            name: {"templates": len(table["templates"]), **_some(table, _TABLE_FIGURES)}
            for name, table in manifest["tables"].items()
        },
        "words": {
            name: {key: value for key, value in entry.items() if key != "checksum"}
            for name, entry in manifest["words"].items()
        },
    }


def _of_store(path: PathLike) -> dict[str, Any]:
    from treetally_stats.storage.store import Store

    return summary(Store(path).manifest())


def info(path: PathLike) -> dict[str, Any]:
    """Describes a model or a store."""
    if not names_a_model(path):
        return _of_store(path)
    try:
        return load(path).info()
    except TreetallyError:
        if os.fspath(path).startswith(("http:", "https:")):  # a web server does not tell a folder from a file
            with suppress(TreetallyError):
                return _of_store(path)
        raise
