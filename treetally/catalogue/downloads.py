"""Fetching treebanks from Universal Dependencies and text from FineWeb 2 into the cache."""

import os
import re
import shutil
import tarfile
import tempfile
import time
import zlib
from gzip import BadGzipFile
from pathlib import Path
from typing import IO

from parser_core.base.errors import StorageError, TreetallyError
from parser_core.base.files import replacing
from parser_core.base.progress import log, track
from parser_core.base.showing import without_passwords
from treetally.catalogue.cache import cache_folder, making
from treetally.catalogue.consent import confirm
from treetally.catalogue.hub import hub_endpoint, hub_token
from treetally.catalogue.names import UD_RELEASE, Entry
from treetally.catalogue.web_files import web_file

_TRIES, _BLOCK_BYTES = 3, 1 << 20
_MOST_BYTES = 4 << 30  # of a download or an unpacked archive; the largest treebank has a tenth of that
_MOST_GROWTH, _ALWAYS_ROOM = 60, 20 << 20  # CoNLL-U packs to about a tenth
_MOST_MEMBERS = 100_000
_PARQUET_END = b"PAR1"
_KEPT_FILE = re.compile(r"[^/]+/(\w[\w.-]{0,200}\.conllu|(?:README|LICEN[CS]E)(?:\.\w{1,10})?)")


def treebank_url(entry: Entry) -> str:
    mirror = (os.environ.get("TREETALLY_UD_MIRROR") or "https://codeload.github.com").rstrip("/")
    return f"{mirror}/UniversalDependencies/{entry.repository}/tar.gz/refs/tags/r{UD_RELEASE}"


def text_url(entry: Entry) -> str:
    return f"{hub_endpoint()}/datasets/HuggingFaceFW/fineweb-2/resolve/main/data/{entry.text}/test/000_00000.parquet"


def treebank_place(entry: Entry) -> Path:
    return cache_folder("treebanks") / UD_RELEASE / entry.repository


def text_place(entry: Entry) -> Path:
    return cache_folder("text") / f"{entry.text}.parquet"


def about_fetching(entry: Entry) -> str:
    size = f", {entry.words:,} words" if entry.words else ""
    licence = entry.licence or "as in its LICENSE.txt"
    return f"fetch the treebank {entry.repository} (UD {UD_RELEASE}{size}, licence {licence})"


def _copy(url: str, file: IO[bytes], title: str, token: str | None) -> None:
    with web_file(url, without_passwords(url), token) as (stream, size), track(title, size, "bytes") as advance:
        while block := stream.read(_BLOCK_BYTES):
            if file.tell() + len(block) > _MOST_BYTES:
                raise TreetallyError(f"{url} has more than {_MOST_BYTES >> 30} GB; check the address")
            file.write(block)
            advance(len(block))
        if size is not None and file.tell() < size:
            raise StorageError(f"cannot fetch {url}: the transfer ended early; check the network")


def _download(url: str, file: IO[bytes], title: str, by_hand: str, token: str | None = None) -> None:
    """Starts again if the transfer breaks. `web_file` has already asked a busy server several times."""
    for attempt in range(1, _TRIES + 1):
        try:
            return _copy(url, file, title, token)
        except StorageError as error:
            if attempt == _TRIES or "(HTTP " in str(error):
                raise StorageError(f"{error}. By hand: {by_hand}") from None
            log.info("The download failed; trying again")
            time.sleep(attempt / 2)
            file.seek(0)
            file.truncate()


def _unpack(archive: IO[bytes], folder: Path, url: str) -> None:
    """Takes the CoNLL-U files, README and licence of the top folder. No name in the archive becomes a path."""
    room = min(_ALWAYS_ROOM + _MOST_GROWTH * archive.tell(), _MOST_BYTES)
    archive.seek(0)
    try:
        with tarfile.open(fileobj=archive, mode="r:gz") as members:
            for number, member in enumerate(members):
                if (room := room - member.size) < 0 or number > _MOST_MEMBERS:
                    raise TreetallyError(f"{url} unpacks to far more than a treebank does; check TREETALLY_UD_MIRROR")
                name = _KEPT_FILE.fullmatch(member.name)
                if name and member.isfile() and (content := members.extractfile(member)):
                    with open(folder / name[1], "wb") as copy:
                        shutil.copyfileobj(content, copy, _BLOCK_BYTES)
            while members.fileobj.read(_BLOCK_BYTES) and (room := room - _BLOCK_BYTES) > 0:  # type: ignore[union-attr]
                pass  # gzip's checksum comes last
    except (tarfile.TarError, EOFError, zlib.error, BadGzipFile) as error:
        raise TreetallyError(f"{url} is damaged or no archive ({error}); run again, or check the mirror") from None
    if not any(folder.glob("*.conllu")):
        raise TreetallyError(f"{url} holds no CoNLL-U file; choose another treebank from `treetally languages`")


def treebank_folder(entry: Entry) -> Path:
    """The treebank's folder in the cache. If it is not there, the user is asked whether to fetch it."""
    if not treebank_place(entry).is_dir():
        confirm(about_fetching(entry))
    return fetched_treebank(entry)


def fetched_treebank(entry: Entry) -> Path:
    """The treebank's folder in the cache, where it appears only when it is whole. The caller has asked the user."""
    place, url = treebank_place(entry), treebank_url(entry)
    if place.is_dir():
        return place
    with making(place):
        if not place.is_dir():
            draft = place.with_name(f".{place.name}.unpacking")
            shutil.rmtree(draft, ignore_errors=True)  # what a killed process left
            by_hand = (
                f"get {entry.repository} from universaldependencies.org, and name its folder or copy that to {place}"
            )
            try:
                draft.mkdir()
                with tempfile.TemporaryFile(dir=draft) as archive:
                    _download(url, archive, f"Downloading {entry.repository}", by_hand)
                    _unpack(archive, draft, url)
                draft.rename(place)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
    return place


def text_file(entry: Entry) -> Path:
    """The language's text in the cache, which is fetched if it is not there. The caller has asked the user."""
    place, url = text_place(entry), text_url(entry)
    with making(place):
        if not place.exists():
            with replacing(place) as file:
                by_hand = f"use `treetally run {entry.name} --corpus YOUR_TEXT`, or save that file as {place}"
                _download(url, file, "Downloading the text", by_hand, hub_token())
                file.flush()
                with open(file.name, "rb") as written:
                    written.seek(max(file.tell() - len(_PARQUET_END), 0))
                    if written.read() != _PARQUET_END:
                        raise TreetallyError(f"{url} is damaged or no Parquet file; run again, or check HF_ENDPOINT")
    return place
