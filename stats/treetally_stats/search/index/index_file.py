"""The index of one file: the sections of its segments, and then a footer in JSON that says where they are."""

import json
import os
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, TypedDict

import xxhash

from parser_core.base.errors import TreetallyError
from parser_core.base.files import replacing
from parser_core.formats.io.compression import zstd
from treetally_stats.search.index.segment import About, Segment

VERSION = 1  # an index of any other version is made again
_MAGIC = b"TTSEARCH"
_TAIL = struct.Struct("<QQ8s")  # the footer's size and checksum, and the magic


class _Entry(TypedDict):
    about: About
    sections: dict[str, list[int]]  # offset, size and checksum; those that are no arrays are compressed


class Footer(TypedDict):
    version: int
    stamp: str  # of the file that is indexed
    segments: list[_Entry]


def write_index(path: Path, stamp: str, segments: Iterable[tuple[About, dict[str, bytes]]]) -> None:
    footer: Footer = {"version": VERSION, "stamp": stamp, "segments": []}
    with replacing(path) as stream:
        for about, sections in segments:
            footer["segments"].append({"about": about, "sections": {}})
            for name, content in sections.items():
                stored = content if name in about["types"] else zstd.compress(content)
                footer["segments"][-1]["sections"][name] = [
                    stream.tell(),
                    len(stored),
                    xxhash.xxh3_64_intdigest(stored),
                ]
                stream.write(stored)
        encoded = json.dumps(footer).encode()
        stream.write(encoded + _TAIL.pack(len(encoded), xxhash.xxh3_64_intdigest(encoded), _MAGIC))


def footer_of(stream: IO[bytes], stamp: str) -> Footer | None:
    """None unless the index is whole, of this version, and of the file as it is now."""
    end = stream.seek(0, os.SEEK_END) - _TAIL.size
    if end < 0:
        return None
    size, checksum, magic = _TAIL.unpack(os.pread(stream.fileno(), _TAIL.size, end))
    if magic != _MAGIC or size > end:
        return None
    encoded = os.pread(stream.fileno(), size, end - size)
    if xxhash.xxh3_64_intdigest(encoded) != checksum:
        return None
    footer: Footer = json.loads(encoded)
    return footer if (footer["version"], footer["stamp"]) == (VERSION, stamp) else None


def _section(stream: IO[bytes], entry: _Entry, name: str) -> bytes:
    offset, size, checksum = entry["sections"][name]
    stored = os.pread(stream.fileno(), size, offset)
    if xxhash.xxh3_64_intdigest(stored) != checksum:  # the matcher trusts what it reads
        with suppress(OSError):
            os.remove(stream.name)
        raise TreetallyError(f"the index {stream.name} is damaged; search again, and it will be made anew")
    return stored if name in entry["about"]["types"] else zstd.decompress(stored)


def stored_segments(stream: IO[bytes], footer: Footer, file: str) -> Iterator[Segment]:
    """The segments, which read from the stream for as long as they are used."""
    return (Segment(file, entry["about"], partial(_section, stream, entry)) for entry in footer["segments"])
