"""Files anywhere: local paths and URIs, through fsspec."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import fsspec
from fsspec.implementations.local import LocalFileSystem

from parser_core.errors import TreetallyError
from parser_core.files import PathLike


def absolute(path: PathLike) -> str:
    """A name that means the same to the driver and to every executor."""
    text = os.fspath(path)
    if "://" in text and not text.startswith("file:"):
        return text.rstrip("/")
    return os.path.abspath(os.path.expanduser(text.removeprefix("file://").removeprefix("file:")))


def locate(uri: str) -> tuple[fsspec.AbstractFileSystem, str]:
    if "://" not in uri:
        return LocalFileSystem(), uri
    try:
        return fsspec.core.url_to_fs(uri)
    except (ImportError, ValueError, OSError) as error:
        remedy = "check the address, and that its fsspec driver is installed on every node"
        raise TreetallyError(f"cannot reach {uri}: {error}; {remedy}") from None


@contextmanager
def reading(uri: str) -> Iterator[IO[bytes]]:
    system, path = locate(uri)
    try:
        stream = open(path, "rb") if isinstance(system, LocalFileSystem) else system.open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise TreetallyError(f"cannot read {uri}: {error.strerror or 'not found'}; check the path") from None
    with stream:
        yield stream


@contextmanager
def writing(uri: str) -> Iterator[IO[bytes]]:
    """The file appears whole or not at all: it is written under a hidden name and then moved."""
    system, path = locate(uri)
    folder, name = path.rsplit("/", 1)
    temporary = f"{folder}/.{name}.{uuid.uuid4().hex[:8]}.tmp"
    try:
        system.makedirs(folder, exist_ok=True)
        with system.open(temporary, "wb") as stream:
            yield stream
        system.mv(temporary, path)
    except BaseException as error:
        with suppress(OSError):
            system.rm_file(temporary)
        if isinstance(error, OSError):
            cause = error.strerror or error
            raise TreetallyError(f"cannot write {uri}: {cause}; mend that and run again to resume") from None
        raise
