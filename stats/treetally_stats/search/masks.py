"""Which words of a segment pass a request's tests. A test runs once for each distinct value, not for each word."""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from parser_core.base.arrays import Array
from treetally_stats.search.index.columns import Column
from treetally_stats.search.index.segment import Segment
from treetally_stats.search.matching import look_up
from treetally_stats.search.plan import Mask
from treetally_stats.search.request.clauses import OfSentence, Test

_MOST_LOOKED_UP = 30  # alternatives; for more, it is quicker to decode the values
_MOST_REMEMBERED = 2_000_000


class _Verdicts(dict[str | None, bool]):
    """Whether a test holds of each value. They are remembered, since segments share most of their words."""

    def __init__(self, test: Test, check_time: Callable[[], None]) -> None:
        self._test, self._check_time = test, check_time

    def __missing__(self, value: str | None) -> bool:
        self._check_time()  # a regular expression may be slow on each of them
        holds = self._test.holds(value)
        if len(self) < _MOST_REMEMBERED:
            self[value] = holds
        return holds


class Masks:
    def __init__(self, check_time: Callable[[], None]) -> None:
        self._check_time = check_time
        self._verdicts: dict[Test, _Verdicts] = {}

    def _passing(self, test: Test, column: Column) -> Array:
        self._check_time()
        if test.sign == "=" and test.expression is None and len(test.values) <= _MOST_LOOKED_UP:
            table = column.among(test.values)
        else:
            verdicts = self._verdicts.setdefault(test, _Verdicts(test, self._check_time))
            table = np.fromiter(map(verdicts.__getitem__, column.values), np.bool_, column.size)
        return look_up(table.view(np.uint8), column.codes)

    def _passing_all(self, segment: Segment, tests: tuple[Test, ...]) -> Array:
        passing = (self._passing(test, segment.feature(test.name)) for test in tests)
        return reduce(np.logical_and, passing) if tests else np.ones(segment.rows, np.bool_)

    def of(self, mask: Mask, segment: Segment) -> Array:
        """By sentence for a test of metadata, and otherwise by row."""
        if isinstance(mask, OfSentence):
            return self._passing(mask.test, segment.field(mask.test.name))
        passing_all = partial(self._passing_all, segment)
        passing = (reduce(np.logical_or, map(passing_all, clause.alternatives)) for clause in mask)
        return reduce(np.logical_and, passing) if mask else passing_all(())


def comparable(one: Column, other: Column) -> list[Array]:
    """For each of two columns, a number by row that is equal where their values are, and -1 where it has none."""
    numbers: dict[str | None, int] = {None: -1}
    return [
        np.array([numbers.setdefault(value, len(numbers)) for value in column.values], np.int32)[column.codes]
        for column in (one, other)
    ]
