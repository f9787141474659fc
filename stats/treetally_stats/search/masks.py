"""Which words of a segment pass a request's tests. A test runs once for each distinct value, not for each word."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from parser_core.base.arrays import Array
from treetally_stats.search.index.columns import Column
from treetally_stats.search.index.segment import Segment
from treetally_stats.search.matching import look_up
from treetally_stats.search.plan import Mask
from treetally_stats.search.request.clauses import OfSentence, Test


class Masks:
    def __init__(self, segment: Segment, check_time: Callable[[], None]) -> None:
        self._segment, self._check_time = segment, check_time

    def _passing(self, test: Test, column: Column) -> Array:
        self._check_time()
        if test.sign == "=" and test.expression is None:
            table = column.among(test.values)
        else:
            table = np.zeros(column.size, np.bool_)
            for code, value in enumerate(column.values):
                self._check_time()  # a regular expression may be slow on each of them
                table[code] = test.holds(value)
        return look_up(table.view(np.uint8), column.codes)

    def _passing_all(self, tests: tuple[Test, ...]) -> Array:
        passing = [self._passing(test, self._segment.feature(test.name)) for test in tests]
        return reduce(np.logical_and, passing) if passing else np.ones(self._segment.rows, np.bool_)

    def of(self, mask: Mask) -> Array:
        """By sentence for a test of metadata, and otherwise by row."""
        if isinstance(mask, OfSentence):
            return self._passing(mask.test, self._segment.field(mask.test.name))
        passing = [reduce(np.logical_or, map(self._passing_all, clause.alternatives)) for clause in mask]
        return reduce(np.logical_and, passing) if passing else self._passing_all(())


def comparable(one: Column, other: Column) -> list[Array]:
    """For each of two columns, a number by row that is equal where their values are, and -1 where it has none."""
    numbers: dict[str | None, int] = {None: -1}
    return [
        np.array([numbers.setdefault(value, len(numbers)) for value in column.values], np.int32)[column.codes]
        for column in (one, other)
    ]
