"""Batches: of items as they come, or of sequences whose lengths are alike, so that little is spent on padding."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from parser_core.base.arrays import Array

Item = TypeVar("Item")


def filled_batches(items: Iterable[Item], size: int, size_of: Callable[[Item], int]) -> Iterator[list[Item]]:
    """The items in their order, in batches that each end with the item that brings it to that size."""
    batch: list[Item] = []
    held = 0
    for item in items:
        batch.append(item)
        held += size_of(item)
        if held >= size:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch


def by_length(lengths: Array, size: int, stretch: float, order: Array | None = None) -> Iterator[Array]:
    """Places in `lengths`, in rising order of length unless another `order` is given.

    A batch has at most `size` items with its padding, unless one sequence has more. Its longest sequence is at most
    `stretch` times its first.
    """
    order = np.argsort(lengths, kind="stable") if order is None else order
    start, longest = 0, 0
    for place, length in enumerate(lengths[order].tolist()):
        longest = max(longest, length)
        if place > start and (longest * (place - start + 1) > size or length > stretch * lengths[order[start]]):
            yield order[start:place]
            start, longest = place, length
    if len(order):
        yield order[start:]


def words_of(sentences: Array, lengths: Array, starts: Array) -> Array:
    """The places of those sentences' words among all words."""
    own = lengths[sentences]
    return np.repeat(starts[sentences] - starts_of(own), own) + np.arange(own.sum())


def starts_of(lengths: Array) -> Array:
    return np.cumsum(lengths) - lengths


def places_of_heads(lengths: Array, heads: Array) -> Array:
    """The index of each word's head among all words. A root stands for its own head."""
    return np.where(heads > 0, np.repeat(starts_of(lengths), lengths) + heads - 1, np.arange(len(heads)))
