"""What `info` says of a model, a store or an annotated folder."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.release import UNRECORDED_RELEASE
from treetally.catalogue.fetching import names_a_model
from treetally.model import load

if TYPE_CHECKING:
    from treetally_stats.storage.manifest import Input, Manifest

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


def annotation_summary(output_format: str, model: str, inputs: list["Input"]) -> dict[str, Any]:
    from treetally_stats.storage.manifest import totals_of

    return {
        "kind": "annotation",
        "output_format": output_format,
        "model": model,
        "files": len({file["path"] for file in inputs}),
        **{name: total for name, total in totals_of(inputs).items() if name != "already_parsed"},
    }


def _of_folder(path: PathLike) -> dict[str, Any]:
    from treetally_stats.annotation.folder import Folder

    folder = Folder(path)
    if (manifest := folder.files.manifest_if_any()) or not (record := folder.last_record()):
        return summary(manifest or folder.files.manifest())
    about = annotation_summary(record["output_format"], record["model"], record["inputs"])
    state = {"parts": len(folder.written_parts()), "finished": folder.is_finished()}
    return {**about, "format_version": record["version"], **state}


def info(path: PathLike) -> dict[str, Any]:
    """Describes a model, a store or an annotated folder."""
    if not names_a_model(path):
        return _of_folder(path)
    try:
        return load(path).info()
    except TreetallyError:
        if os.fspath(path).startswith(("http:", "https:")):  # a web server does not tell a folder from a file
            with suppress(TreetallyError):
                return _of_folder(path)
        raise
