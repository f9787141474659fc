"""Models at URLs. Each is fetched once into a cache, where it appears only when it is whole and checked."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple
from urllib.parse import unquote

from parser_core.base.errors import StorageError, TreetallyError
from parser_core.base.files import SCHEME, PathLike, replacing
from parser_core.base.model_file import MAGIC, declared_size, read_model
from parser_core.base.progress import track
from parser_core.base.showing import without_passwords
from treetally.catalogue.cache import cache_folder
from treetally.catalogue.hub import hub_token, hub_url
from treetally.catalogue.web_files import web_file

_CHECKSUM = re.compile(r"#sha256=(.*)$")
_WEB_SCHEMES = ("http:", "https:", "hf:")
_FIRST_BYTES, _BLOCK_BYTES = 64, 1 << 20


class Address(NamedTuple):
    url: str  # or a path
    sha256: str | None

    @classmethod
    def of(cls, source: PathLike, sha256: str | None = None) -> "Address":
        text = os.fspath(source)
        if not os.path.exists(text) and (given := _CHECKSUM.search(text)):
            text, sha256 = text[: given.start()], sha256 or given[1]
        if sha256 is not None and not re.fullmatch("[0-9a-fA-F]{64}", sha256):
            raise TreetallyError(f"'{sha256[:80]}' is no SHA-256; give the 64 digits that `sha256sum` prints")
        if (scheme := SCHEME.match(text)) and scheme[1] == "file":
            text = unquote(re.sub("^file:(?://(?:localhost)?)?", "", text))
        elif scheme and scheme[2] == "/" and text.startswith(_WEB_SCHEMES):  # `Path` makes one slash of two
            text = text.replace(":/", "://", 1)
        return cls(text, sha256 and sha256.lower())

    @property
    def is_remote(self) -> bool:
        return bool(SCHEME.match(self.url)) and not os.path.exists(self.url)

    @property
    def shown(self) -> str:
        """The address for messages, without a password or a signature."""
        if self.url.startswith("http"):
            return re.sub(r"(?<=//)[^/]*@|\?.*", "", without_passwords(self.url), count=2)
        return without_passwords(self.url)


def names_a_model(path: PathLike) -> bool:
    """Whether the path or URL names a model, and not a store, which is a folder."""
    address = Address.of(path)
    if not address.is_remote:
        return not os.path.isdir(address.url) and not os.fspath(path).startswith("dbfs:")
    if address.sha256 or address.url.startswith(_WEB_SCHEMES) or _place_in_cache(address).exists():
        return True
    from treetally_stats.storage import location

    return (location.details(location.absolute(address.url)) or {}).get("type") == "file"


def _from_the_web(address: Address) -> AbstractContextManager[tuple[IO[bytes], int | None]]:
    if address.url.startswith("hf:"):
        return web_file(hub_url(address.url), address.shown, hub_token())
    return web_file(address.url, address.shown)


@contextmanager
def _from_storage(address: Address) -> Iterator[tuple[IO[bytes], int | None]]:
    from treetally_stats.storage import location

    uri = location.absolute(address.url)
    with location.reading(uri) as stream:
        yield stream, (location.details(uri) or {}).get("size")


def opened(address: Address) -> AbstractContextManager[tuple[IO[bytes], int | None]]:
    """The content of a remote file, and its size if that is known."""
    return (_from_the_web if address.url.startswith(_WEB_SCHEMES) else _from_storage)(address)


def _check_checksum(address: Address, found: str) -> None:
    if address.sha256 not in (None, found):
        raise TreetallyError(
            f"{address.shown} has the checksum {found}, not {address.sha256}; check the address and the SHA-256"
        )


def checksum_of(path: PathLike) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _blocks(stream: IO[bytes], shown: str) -> Iterator[bytes]:
    """Yields the blocks of a model file, and refuses any past the size that its start gives."""
    block = stream.read(_FIRST_BYTES)
    if not block.startswith(MAGIC):
        raise TreetallyError(f"{shown} is not a Treetally model; give the address of the file itself")
    left = declared_size(block)
    while block:
        if (left := left - len(block)) < 0:
            raise TreetallyError(f"{shown} is damaged: it goes on after the end of the model; check the address")
        yield block
        block = stream.read(min(_BLOCK_BYTES, left + 1))


def _download(address: Address, target: Path) -> None:
    digest = hashlib.sha256()
    with replacing(target) as file:
        with opened(address) as (stream, size), track("Downloading the model", size, "bytes") as advance:
            for block in _blocks(stream, address.shown):
                file.write(block)
                digest.update(block)
                advance(len(block))
            if size is not None and file.tell() < size:
                raise StorageError(f"cannot fetch {address.shown}: the transfer ended early; run again")
        _check_checksum(address, digest.hexdigest())
        file.flush()
        try:
            read_model(file.name)
        except TreetallyError as error:
            raise TreetallyError(str(error).replace(file.name, address.shown)) from None


def _place_in_cache(address: Address) -> Path:
    """The model's path in the cache. With a checksum, any address of the same file finds it."""
    named = hub_url(address.url) if address.url.startswith("hf:") else address.url
    return (
        cache_folder("models")
        / f"{address.sha256 or 'at-' + hashlib.sha256(os.fsencode(named)).hexdigest()[:32]}.model"
    )


def local_file(source: PathLike, sha256: str | None = None) -> str:
    """The path of a model that is named by a path or by a URL, either of which may end in `#sha256=...`."""
    address = Address.of(source, sha256)
    if not address.is_remote:
        if address.sha256 and os.path.isfile(address.url):
            _check_checksum(address, checksum_of(address.url))
        return address.url
    target = _place_in_cache(address)
    with suppress(TreetallyError):  # a copy that is missing or damaged is fetched again
        read_model(target)
        _check_checksum(address, address.sha256 and checksum_of(target) or "")
        return str(target)
    _download(address, target)
    return str(target)
