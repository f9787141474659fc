"""Sorts hashed keys. They are evenly spread, so their leading bits all but give their places.

NumPy's own sort is ten times slower on some processors than on others.
"""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    FEW = 24  # keys, which are sorted by insertion
    MOST_BITS = 11  # of a pass, so that it writes to no more places than the cache holds


cdef void insert_all(uint64_t* keys, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, at
    cdef uint64_t key
    for i in range(1, count):
        key, at = keys[i], i
        while at and keys[at - 1] > key:
            keys[at] = keys[at - 1]
            at -= 1
        keys[at] = key


cdef inline int bit_length(uint64_t value) noexcept nogil:
    cdef int bits = 0
    while bits < 64 and value >> bits:
        bits += 1
    return bits


cdef void sort_range(uint64_t* keys, uint64_t* spare, Py_ssize_t count) noexcept nogil:
    """Deals the keys out by the highest bits in which they differ, and goes on with each large pile."""
    cdef Py_ssize_t ends[(1 << MOST_BITS) + 1]
    cdef Py_ssize_t i, start = 0, unsorted = 0
    cdef uint64_t differing = 0
    for i in range(count):
        differing |= keys[i] ^ keys[0]
    if differing == 0:
        return
    cdef int bits = min(bit_length(count), <int>MOST_BITS), shift = max(bit_length(differing) - bits, 0)
    cdef Py_ssize_t piles = 1 << bits, mask = piles - 1
    memset(ends, 0, (piles + 1) * sizeof(Py_ssize_t))
    for i in range(count):
        ends[1 + (keys[i] >> shift & mask)] += 1
    for i in range(piles):
        ends[i + 1] += ends[i]
    for i in range(count):
        spare[ends[keys[i] >> shift & mask]] = keys[i]
        ends[keys[i] >> shift & mask] += 1
    memcpy(keys, spare, count * sizeof(uint64_t))
    for i in range(piles):
        if ends[i] - start > FEW:
            insert_all(keys + unsorted, start - unsorted)
            sort_range(keys + start, spare + start, ends[i] - start)
            unsorted = ends[i]
        start = ends[i]
    insert_all(keys + unsorted, count - unsorted)


def sort_keys(keys):
    """Sorts 64-bit keys in place. None of them may be negative."""
    cdef uint64_t[::1] own = keys.view(np.uint64), spare = np.empty(len(keys), np.uint64)
    if own.shape[0]:
        with nogil:
            sort_range(&own[0], &spare[0], own.shape[0])
