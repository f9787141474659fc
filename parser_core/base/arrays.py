"""The array types shared by annotations."""

from typing import Any, TypedDict

from numpy.typing import NDArray

Array = NDArray[Any]


class IndexState(TypedDict):
    """The entries of an `Index`."""

    keys: Array
    values: Array
