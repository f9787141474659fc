"""A treebank's vectors, on disk: two million words have 12 GB of them."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import IO

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of
from parser_core.base.errors import TreetallyError
from parser_core.base.files import replacing

_TYPE = np.dtype(np.float16)


class VectorFile:
    """Word vectors in a file, which is read and not mapped, so that it takes no memory. Threads may share it."""

    def __init__(self, lengths: Array, shape: tuple[int, int]) -> None:
        self._shape, word_bytes = shape, prod(shape) * _TYPE.itemsize
        self._sizes = lengths.astype(np.int64) * word_bytes
        self._offsets = starts_of(self._sizes)
        self._file: IO[bytes]

    def _check_room(self, folder: Path) -> None:
        needed, free = int(self._sizes.sum()), shutil.disk_usage(folder).free
        if needed > free:
            sizes = f"take {needed / 1e9:.1f} GB, and {folder} has {free / 1e9:.1f}"
            raise TreetallyError(f"the treebank's vectors {sizes}; name a folder with more room in --vectors")

    @contextmanager
    def filled(self, compute: Callable[[], Iterable[Array]], kept_as: Path | None) -> Iterator["VectorFile"]:
        """Opens the file. Unless it is kept already, `compute` fills it with all words' vectors in turn."""
        if kept_as is None:
            self._check_room(Path(tempfile.gettempdir()))
        elif not (kept_as.is_file() and kept_as.stat().st_size == self._sizes.sum()):
            with replacing(kept_as) as stream:
                self._check_room(kept_as.parent)
                stream.writelines(vectors.astype(_TYPE).data for vectors in compute())
        with tempfile.TemporaryFile() if kept_as is None else open(kept_as, "rb") as self._file:
            if kept_as is None:
                self._file.writelines(vectors.astype(_TYPE).data for vectors in compute())
                self._file.flush()
            yield self

    def of(self, sentences: Array) -> Array:
        """The vectors of the sentences with these numbers: [their words, layers, width]."""
        places = zip(self._sizes[sentences].tolist(), self._offsets[sentences].tolist())
        content = bytearray().join(os.pread(self._file.fileno(), size, offset) for size, offset in places)
        return np.frombuffer(content, _TYPE).reshape(-1, *self._shape)
