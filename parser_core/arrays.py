"""The array type shared by annotations."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
