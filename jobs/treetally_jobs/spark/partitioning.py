"""Sending rows to the partitions of our choice, by means that every version of Spark has."""

import numpy as np

from parser_core.base.arrays import Array

_SEED = 42
_TRIES_PER_PARTITION = 40  # the chance that this leaves one without a value is below 1e-11


def _rotated(values: Array, bits: int) -> Array:
    return values << np.uint32(bits) | values >> np.uint32(32 - bits)


def spark_hash(values: Array) -> Array:
    """Spark's `hash` of ints, which is 32-bit MurmurHash3. Bucketed tables rely on it, so it never changes."""
    mixed = _rotated(values.astype(np.uint32) * np.uint32(0xCC9E2D51), 15) * np.uint32(0x1B873593)
    state = _rotated(mixed ^ np.uint32(_SEED), 13) * np.uint32(5) + np.uint32(0xE6546B64)
    state ^= np.uint32(4)  # the length in bytes
    state = (state ^ state >> np.uint32(16)) * np.uint32(0x85EBCA6B)
    state = (state ^ state >> np.uint32(13)) * np.uint32(0xC2B2AE35)
    return (state ^ state >> np.uint32(16)).view(np.int32)


def addresses(partitions: int) -> Array:
    """For each partition, an int that `repartition(partitions, column)` sends there."""
    reached, firsts = np.unique(
        spark_hash(np.arange(_TRIES_PER_PARTITION * partitions)) % partitions, return_index=True
    )
    assert len(reached) == partitions
    return firsts.astype(np.int32)
