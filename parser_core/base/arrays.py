"""The array types shared by annotations, and arrays that start where the processor reads them fastest."""

from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_CACHE_LINE = 64


class IndexState(TypedDict):
    """The entries of an `Index`."""

    keys: Array
    values: Array


def aligned_zeros(size: int, alignment: int = _CACHE_LINE) -> Array:
    """So many bytes, at an address that is a multiple of `alignment`."""
    room = np.zeros(size + alignment, np.uint8)
    return room[-room.ctypes.data % alignment :][:size]
