"""Documents that are zip files of parts, as Word's and e-books are."""

import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO
from urllib.parse import unquote

from parser_core.base.errors import UnreadableFile
from parser_core.formats.io.compression import damage_reported
from parser_core.formats.markup.xml_events import Event, Start, xml_events
from parser_core.formats.paragraphs import MAX_DOCUMENT

_MOST_BYTES = 5 * MAX_DOCUMENT  # of the parts that are read, unpacked
_FREE_BYTES, _MOST_GROWTH = 5_000_000, 100  # beyond the first, they may be so many times their packed size
_CHUNK = 1 << 20


def kind_of_package(stream: IO[bytes]) -> str | None:
    """Tells `docx` and `epub` from other zip files by the names of the parts. The stream must be seekable."""
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError), zipfile.ZipFile(stream) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names and any(name.startswith("word/") for name in names):
            return "docx"
        return "epub" if "META-INF/container.xml" in names else None
    return None


class Package:
    """An open zip file of parts. It refuses a part before unpacking it, if that would pass the limits."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self.name = archive, name
        self._unpacked, self._packed, self._reserved = 0, 0, set[str]()

    def has(self, part: str) -> bool:
        return part in self._archive.NameToInfo

    def reserve(self, part: str) -> None:
        """Counts a part that will be read towards the limits."""
        if not self.has(part):
            raise UnreadableFile(f"{self.name} lacks its part {part[:100]}; copy or save it again")
        about = self._archive.getinfo(part)
        self._unpacked += about.file_size
        self._packed += 0 if part in self._reserved else about.compress_size
        self._reserved.add(part)
        if self._unpacked > max(_FREE_BYTES, min(_MOST_BYTES, _MOST_GROWTH * self._packed)):
            cause = f"unpacks to {self._unpacked // 10**6:,} MB or more, which is too much for a document of its size"
            raise UnreadableFile(f"{self.name} {cause}; save its text in a file of its own")

    def chunks(self, part: str) -> Iterator[bytes]:
        """Yields the content of a part that has been reserved. zipfile gives no more than its declared size."""
        with self._archive.open(part) as stream:
            yield from iter(partial(stream.read, _CHUNK), b"")

    def events(self, part: str) -> Iterator[Event]:
        self.reserve(part)
        return xml_events(self.chunks(part), f"{self.name}/{part}")

    def elements(self, part: str) -> list[Start]:
        return [event for event in self.events(part) if isinstance(event, Start)]


def part_at(link: str, base: str = "") -> str:
    """The name of the part that a link in the part `base` leads to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(base), unquote(link.partition("#")[0]))).lstrip("/")


@contextmanager
def open_package(stream: IO[bytes], name: str, kind: str) -> Iterator[Package]:
    if not stream.seekable() or kind_of_package(stream) != kind:
        raise UnreadableFile(f"{name} is not a whole {kind.upper()} file; copy it again, or check its --format")
    try:
        with damage_reported(name), zipfile.ZipFile(stream) as archive:
            yield Package(archive, name)
    except (RuntimeError, NotImplementedError) as error:
        cause = "it is encrypted" if "password" in str(error) else error
        raise UnreadableFile(f"{name} cannot be unpacked ({cause}); save it again") from None
