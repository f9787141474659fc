"""A column of strings as a small code for each row, and a list of the distinct values."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from parser_core.base.arrays import Array


def narrowest(numbers: Array) -> Array:
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)))


class _Decoded(dict[int, str]):
    """The values by their codes. Each is decoded when it is first needed, since hits show few of them."""

    def __init__(self, lines: bytes) -> None:
        self._lines, self._ends = lines, np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))

    def __missing__(self, code: int) -> str:
        self[code] = value = self._lines[self._ends[code - 1] + 1 if code else 0 : self._ends[code]].decode()
        return value


class Column:
    def __init__(self, codes: Array, lines: bytes, blank: str = "") -> None:
        """`lines` has a line for each code, which is its value. The value `blank` stands for none."""
        self.codes, self.lines, self._blank = codes, lines, blank

    @classmethod
    def of(cls, values: Iterable[str]) -> "Column":
        numbers: dict[str, int] = {}
        codes = np.array([numbers.setdefault(value, len(numbers)) for value in values], np.uint32)
        return cls(narrowest(codes), "".join(f"{value}\n" for value in numbers).encode())

    @cached_property
    def size(self) -> int:
        return self.lines.count(b"\n")

    @cached_property
    def values(self) -> list[str | None]:
        return [None if value == self._blank else value for value in self.lines.decode().split("\n")[:-1]]

    @cached_property
    def written(self) -> dict[int, str]:
        """The values by their codes, with blanks as they were written."""
        return _Decoded(self.lines)

    def value(self, code: int) -> str | None:
        return None if self.written[code] == self._blank else self.written[code]

    @property
    def is_empty(self) -> bool:
        return self.lines in (b"", f"{self._blank}\n".encode())

    def among(self, wanted: Sequence[str]) -> Array:
        """For each code, whether its value is one of these. No value is decoded for this."""
        table, lines = np.zeros(self.size, np.bool_), b"\n" + self.lines
        for value in wanted:
            if value != self._blank and (place := lines.find(f"\n{value}\n".encode())) >= 0:
                table[lines.count(b"\n", 0, place)] = True
        return table

    def derived(self, part_of: Callable[[str], str | None]) -> "Column":
        """The column that has a part of each of these values."""
        parts = Column.of((value and part_of(value)) or "" for value in self.values)
        return Column(parts.codes[self.codes], parts.lines)

    def or_else(self, other: "Column") -> "Column":
        """The column that has this one's values, and the other's where this has none."""
        both = Column.of(value or "" for value in (*self.values, *other.values))
        has_value = np.array([value is not None for value in self.values])[self.codes]
        return Column(np.where(has_value, both.codes[self.codes], both.codes[self.size :][other.codes]), both.lines)
