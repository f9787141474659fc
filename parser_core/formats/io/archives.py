"""Unpacking: the files inside any nesting of compression, zip and tar."""

import io
import re
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any, NamedTuple, cast

from parser_core.base.errors import UnreadableFile
from parser_core.base.finding import is_data, report_skipped
from parser_core.formats.io.compression import codec_of, damage_reported

HEAD_BYTES = 1 << 16
PARQUET_MAGIC = b"PAR1\x15"
_ZIP = re.compile(rb"PK(\x03\x04|\x05\x06)")
_TAR = re.compile(rb".{257}ustar[\0 ]", re.DOTALL)
_OFFICE_MARKS = {"[Content_Types].xml", "mimetype", "META-INF/container.xml"}
_MAX_LAYERS = 8


class Member(NamedTuple):
    name: str  # the path through the archives
    head: bytes  # the start of `stream`
    stream: IO[bytes]


class _Rejoined(io.RawIOBase):
    """A stream with the head that was read from it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        content = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(content)] = content
        return len(content)


class _StrictHeader(tarfile.TarInfo):
    """tarfile takes a missing or damaged header for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if isinstance(error, tarfile.EOFHeaderError):  # type: ignore[attr-defined]
                raise
            raise tarfile.ReadError(error) from None


def is_zip(head: bytes) -> bool:
    return bool(_ZIP.match(head))


def is_packed(head: bytes) -> bool:
    return bool(codec_of(head) or _ZIP.match(head) or _TAR.match(head))


def _is_document(stream: IO[bytes]) -> bool:
    """Whether a zip file is an office document or an e-book, rather than an archive."""
    with suppress(RuntimeError, ValueError), zipfile.ZipFile(stream) as archive:
        return bool(_OFFICE_MARKS.intersection(archive.namelist()))
    return False


def _zip_files(stream: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    try:
        archive = zipfile.ZipFile(stream)
        for entry in archive.infolist():
            if is_data(entry.filename):
                with archive.open(entry) as member:
                    yield entry.filename, member
        report_skipped(f"{name}/{inner}" for inner in archive.namelist() if not is_data(inner))
    except (RuntimeError, ValueError) as error:
        cause = "it is encrypted" if "password" in str(error) else error
        raise UnreadableFile(f"{name} is a zip file that cannot be read ({cause}); unpack it first") from None


def _tar_files(stream: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    archive = tarfile.open(fileobj=stream, mode="r|", tarinfo=_StrictHeader)  # noqa: SIM115
    skipped = []
    while entry := archive.next():
        archive.members.clear()  # type: ignore[attr-defined]  # or it would remember them all
        inner = re.sub(r"^(\.*/)+", "", entry.name)
        if entry.isfile() and is_data(inner):
            yield inner, cast(IO[bytes], archive.extractfile(entry))
        elif entry.isfile():
            skipped.append(f"{name}/{inner}")
    report_skipped(skipped)
    while stream.read(HEAD_BYTES):  # a compressor's checksum is at the very end
        pass


def _seekable(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy


def members(stream: IO[bytes], name: str, layers: int = 0) -> Iterator[Member]:
    """The file itself, unless it is an archive. Each member must be read before the next is asked for."""
    if layers > _MAX_LAYERS:
        raise UnreadableFile(f"{name} is packed more than {_MAX_LAYERS} times over; unpack it first")
    with damage_reported(name), ExitStack() as stack:
        may_seek = not layers and stream.seekable() and stream.tell() == 0
        head = stream.read(HEAD_BYTES)
        whole: IO[bytes] = io.BufferedReader(_Rejoined(head, stream), HEAD_BYTES)
        if _ZIP.match(head) or head.startswith(PARQUET_MAGIC):  # both have their index at the end
            whole = stream if may_seek else _seekable(whole, stack)
        if codec := codec_of(head):
            yield from members(codec.reader(whole), name, layers + 1)
        elif is_packed(head) and not (is_zip(head) and _is_document(whole)):
            inner_name = None
            for inner_name, inner in _zip_files(whole, name) if _ZIP.match(head) else _tar_files(whole, name):
                yield from members(inner, f"{name}/{inner_name}", layers + 1)
            if inner_name is None:
                raise UnreadableFile(f"{name} is an archive with no file to read; give one with text")
        else:
            yield Member(name, head, whole)
