"""Finding an encoder's files: in a folder, in Hugging Face's cache or hub, or in an archive that Spark brought."""

import logging
import os
import shutil
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import IO, NamedTuple

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.neural.extra import require_extra

_WEIGHTS = ["model.safetensors", "model.safetensors.index.json", "model-*.safetensors"]
_TOKENIZER = ["tokenizer*.json", "special_tokens_map.json", "added_tokens.json", "vocab.*", "merges.txt", "s*.model"]
_TOKENIZER += ["tokenizer.model", "bpe.codes"]
_BLOCK_BYTES = 1 << 20
_NEEDED = ["config.json", *_WEIGHTS, *_TOKENIZER]


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where an encoder model finds its encoder, and what it runs on. Other models ignore it."""

    encoder: str | None = None  # an id or folder, in place of the one that the model names
    archive: Callable[[], IO[bytes]] | None = None  # or else this opens what `write_archive` wrote
    device: str = "cpu"
    threads: int = 1  # for each batch


class Found(NamedTuple):
    name: str  # as a model records it
    revision: str | None
    folder: Path


def _lacking(folder: Path) -> str | None:
    if not (folder / "config.json").is_file():
        return "config.json"
    return None if any(fnmatch(name, one) for name in os.listdir(folder) for one in _WEIGHTS) else _WEIGHTS[0]


@contextmanager
def _bars_only_if_wanted() -> Iterator[None]:
    from huggingface_hub import utils

    silenced = not (log.isEnabledFor(logging.INFO) or utils.are_progress_bars_disabled())
    if silenced:
        utils.disable_progress_bars()
    try:
        yield
    finally:
        if silenced:
            utils.enable_progress_bars()


def _from_hub(name: str, revision: str | None) -> Path:
    """What the cache has is taken without asking the hub."""
    from huggingface_hub import snapshot_download

    with suppress(Exception):
        cached = Path(snapshot_download(name, revision=revision, allow_patterns=_NEEDED, local_files_only=True))
        if not _lacking(cached) and any(fnmatch(file, one) for file in os.listdir(cached) for one in _TOKENIZER):
            return cached
    log.info("Fetching the encoder %s from Hugging Face", name)
    try:
        with _bars_only_if_wanted():
            return Path(snapshot_download(name, revision=revision, allow_patterns=_NEEDED))
    except Exception as error:  # the hub's client and the HTTP library each have their own
        cause = str(error).strip().split("\n")[0].split(". ")[0][:200] or repr(error)
        if getattr(getattr(error, "response", None), "status_code", None) in (401, 403):
            raise TreetallyError(
                f"the encoder {name} is no folder, and Hugging Face did not give it ({cause}); check the name, and if "
                "it is gated or private, ask for access on its page, and log in with `hf auth login` or set HF_TOKEN"
            ) from None
        raise TreetallyError(
            f"the encoder {name} is no folder, and Hugging Face did not give it ({cause}); "
            "check the name and the network, or name a folder that holds a copy of it"
        ) from None


def find_encoder(name: str, revision: str | None = None) -> Found:
    require_extra()
    path = os.path.abspath(os.path.expanduser(name))
    if name and os.path.isdir(path):
        found = Found(path, None, Path(path))
    elif not name or name.startswith(("/", ".", "~")) or name.count("/") > 1 or os.path.exists(path):
        raise TreetallyError(
            f"there is no folder {name!r} with an encoder; check the path, or say in --encoder where it has moved"
        )
    else:
        folder = _from_hub(name, revision)
        found = Found(name, folder.name, folder)
    if lacking := _lacking(found.folder):
        remedy = "name an encoder that has it; weights in other formats can run code, and are never read"
        raise TreetallyError(f"the encoder {name} has no {lacking}; {remedy}")
    return found


def write_archive(folder: Path, stream: IO[bytes]) -> None:
    with tarfile.open(fileobj=stream, mode="w", dereference=True) as archive:
        for name in sorted(os.listdir(folder)):
            if any(fnmatch(name, pattern) for pattern in _NEEDED) and (folder / name).is_file():
                archive.add(folder / name, name)


@contextmanager
def unpacked(open_archive: Callable[[], IO[bytes]]) -> Iterator[Path]:
    """A mapping of the weights outlives the folder."""
    with tempfile.TemporaryDirectory(prefix="treetally-") as folder:
        with open_archive() as stream, tarfile.open(fileobj=stream, mode="r|", bufsize=_BLOCK_BYTES) as archive:
            for member in archive:
                if content := archive.extractfile(member):
                    with open(Path(folder, os.path.basename(member.name)), "wb") as copy:
                        shutil.copyfileobj(content, copy, _BLOCK_BYTES)
        yield Path(folder)
