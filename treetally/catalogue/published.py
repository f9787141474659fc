"""Models by name in TREETALLY_MODELS: a folder or URL as `scripts/publish-models` writes it."""

import os
from collections.abc import Sequence
from pathlib import Path

from parser_core.base.errors import StorageError
from parser_core.base.progress import log
from treetally.catalogue.fetching import Address, opened
from treetally.catalogue.names import Entry

_LONGEST_LIST = 1 << 20  # in bytes


def _checksums(place: str) -> dict[str, str]:
    """The SHA-256 of each model there, by its file's name."""
    address = Address.of(f"{place}/SHA256SUMS")
    try:
        if address.is_remote:
            with opened(address) as (stream, _):
                content = stream.read(_LONGEST_LIST)
        else:
            content = Path(address.url).read_bytes()
    except (OSError, StorageError) as error:
        log.warning("Warning: TREETALLY_MODELS is passed over, since its SHA256SUMS cannot be read: %s", error)
        return {}
    lines = (line.split(maxsplit=1) for line in content.decode(errors="replace").splitlines())
    return {line[1].strip().lstrip("*"): line[0] for line in lines if len(line) == 2}


def published_model(entries: Sequence[Entry]) -> tuple[Entry, str] | None:
    """The first of these treebanks that has a model there, with the model's address and checksum."""
    if not (place := os.environ.get("TREETALLY_MODELS", "").rstrip("/")):
        return None
    checksums = _checksums(place)
    for entry in entries:
        language = [entry.code, entry.language] if entry.is_default else []
        for name in (f"{stem}.model" for stem in (entry.name, entry.repository, *language)):
            if name in checksums:
                return entry, f"{place}/{name}#sha256={checksums[name]}"
    return None
