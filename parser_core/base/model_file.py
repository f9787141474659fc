"""The model file: a fixed preamble, a JSON header, then aligned arrays that are mapped rather than read."""

import json
import struct
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xxhash

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike, replacing
from parser_core.base.snapshots import mapped, snapshot

MAGIC = b"TREETALY"
VERSION = 7
_PREAMBLE = struct.Struct("<8sQQQ16s")  # magic, version, header bytes, body bytes, XXH3-128 of the body
_ALIGNMENT = 64

State = Mapping[str, object]
"""Nested dicts and lists of JSON values and NumPy arrays. Each part of a model has a TypedDict for its own."""


class StoredModel(NamedTuple):
    """A model as its file has it. It is written back unchanged, so that its checksum stays the same."""

    version: int
    state: State


def _padding(size: int) -> bytes:
    return b" " * (-size % _ALIGNMENT)


def _body(state: State) -> tuple[int, list[Any]]:
    pieces: list[Any] = []
    size = 0

    def place(array: Array) -> State:
        nonlocal size
        entry = {"$array": size, "dtype": array.dtype.str, "shape": array.shape}
        pieces.extend([np.ascontiguousarray(array).reshape(-1).view(np.uint8).data, _padding(array.nbytes)])
        size += array.nbytes + len(pieces[-1])
        return entry

    header = json.dumps(state, default=place, separators=(",", ":")).encode()
    header += _padding(_PREAMBLE.size + len(header))
    return len(header), [header, *pieces]


def _digest(pieces: list[Any]) -> bytes:
    digest = xxhash.xxh3_128()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def checksum_of(state: State) -> str:
    return _digest(_body(state)[1]).hex()


def write_model(path: PathLike, model: StoredModel) -> None:
    header_size, pieces = _body(model.state)
    with replacing(path) as stream:
        stream.write(_PREAMBLE.pack(MAGIC, model.version, header_size, sum(map(len, pieces)), _digest(pieces)))
        stream.writelines(pieces)


def declared_size(start: bytes) -> int:
    """The size of a whole model file, by its first bytes."""
    return _PREAMBLE.size + _PREAMBLE.unpack_from(start.ljust(_PREAMBLE.size, b"\0"))[3]


def read_model(path: PathLike, *, may_change: bool = False) -> tuple[StoredModel, str]:
    """The model, whose arrays are read-only views of the file, and its checksum.

    If the file `may_change` while the model is in use, they are views of a copy.
    """
    try:
        with open(path, "rb") as stream:
            if stream.read(len(MAGIC)) != MAGIC:
                raise TreetallyError(f"{path} is not a Treetally model; make one with `treetally train`")
            memory = snapshot(stream) if may_change else mapped(stream)
    except OSError as error:
        raise TreetallyError(f"cannot read the model {path}: {error.strerror}; check the path") from None
    preamble, body = bytes(memory[: _PREAMBLE.size]), memory[_PREAMBLE.size :]
    _, version, header_size, body_size, digest = _PREAMBLE.unpack(preamble.ljust(_PREAMBLE.size, b"\0"))
    if version > VERSION:
        raise TreetallyError(f"{path} has model format {version}, newer than {VERSION}; upgrade Treetally")
    if len(body) < body_size or not body:
        raise TreetallyError(f"{path} is truncated; copy or train the model again")
    sizes_fit = len(body) == body_size and (_PREAMBLE.size + header_size) % _ALIGNMENT == 0  # the checksum omits them
    if version < 1 or not sizes_fit or _digest([body]) != digest:
        raise TreetallyError(f"{path} is damaged (its checksum differs); copy or train the model again")

    def view(entry: dict) -> Any:
        if "$array" not in entry:
            return entry
        count = int(np.prod(entry["shape"]))
        return np.frombuffer(body, entry["dtype"], count, header_size + entry["$array"]).reshape(entry["shape"])

    try:
        return StoredModel(version, json.loads(bytes(body[:header_size]), object_hook=view)), digest.hex()
    except (ValueError, TypeError, KeyError, OverflowError):
        raise TreetallyError(f"{path} is damaged (its header is unreadable); copy or train it again") from None
