"""Sorts hashed keys. They are evenly spread, so their leading bits all but give their places.

NumPy's own sort is ten times slower on some processors than on others.
"""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from parser_core.kernels.simd cimport leading_zeros, prefetch

cdef enum:
    FEW = 24  # keys, which are sorted by insertion
    MOST_BITS = 11  # of a pass, so that it writes to no more places than the cache holds
    KEYS_PER_LINE = 8  # of the cache


cdef struct Piles:
    # A key's pile is key >> shift & mask.
    Py_ssize_t shift, mask
    Py_ssize_t ends[1 << MOST_BITS]  # first their sizes, then where each one's next key goes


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
    return 64 - leading_zeros(value) if value else 0


cdef inline uint64_t differing_bits(const uint64_t* keys, Py_ssize_t count, uint64_t first) noexcept nogil:
    cdef uint64_t differing = 0
    cdef Py_ssize_t i
    for i in range(count):
        differing |= keys[i] ^ first
    return differing


cdef inline void open_piles(Piles* piles, Py_ssize_t count, uint64_t differing) noexcept nogil:
    """Makes about a pile for each key, by the highest bits in which the keys differ."""
    cdef int bits = min(bit_length(count), <int>MOST_BITS)
    piles.shift, piles.mask = max(bit_length(differing) - bits, 0), (1 << bits) - 1
    memset(piles.ends, 0, (piles.mask + 1) * sizeof(Py_ssize_t))


cdef inline void measure(Piles* piles, const uint64_t* keys, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, mask = piles.mask, shift = piles.shift
    for i in range(count):
        piles.ends[keys[i] >> shift & mask] += 1


cdef inline Py_ssize_t lay_out(Piles* piles) noexcept nogil:
    """Turns the piles' sizes into their starts, and returns the largest size."""
    cdef Py_ssize_t i, size, start = 0, largest = 0
    for i in range(piles.mask + 1):
        size, piles.ends[i] = piles.ends[i], start
        start, largest = start + size, max(largest, size)
    return largest


cdef inline void deal(Piles* piles, const uint64_t* keys, Py_ssize_t count, uint64_t* out, bint cold) noexcept nogil:
    """`cold` says that `out` is not in the cache."""
    cdef Py_ssize_t i, at, mask = piles.mask, shift = piles.shift
    cdef uint64_t key
    for i in range(count):
        key = keys[i]
        at = piles.ends[key >> shift & mask]
        out[at], piles.ends[key >> shift & mask] = key, at + 1
        if cold:
            prefetch(out + at + KEYS_PER_LINE)


cdef void sort_piles(const Piles* piles, uint64_t* keys, uint64_t* spare) noexcept nogil:
    cdef Py_ssize_t i, start = 0, unsorted = 0
    for i in range(piles.mask + 1):
        if piles.ends[i] - start > FEW:
            insert_all(keys + unsorted, start - unsorted)
            sort_range(keys + start, spare, piles.ends[i] - start)
            unsorted = piles.ends[i]
        start = piles.ends[i]
    insert_all(keys + unsorted, start - unsorted)


cdef void sort_range(uint64_t* keys, uint64_t* spare, Py_ssize_t count) noexcept nogil:
    cdef Piles piles
    cdef uint64_t differing = differing_bits(keys, count, keys[0])
    if differing:
        open_piles(&piles, count, differing)
        measure(&piles, keys, count)
        lay_out(&piles)
        memcpy(spare, keys, count * sizeof(uint64_t))
        deal(&piles, spare, count, keys, False)
        sort_piles(&piles, keys, spare)


def sorted_keys(list pieces):
    """One sorted array of the 64-bit keys in all the pieces, as unsigned numbers. It empties the list as it goes."""
    pieces[:] = [piece.view(np.uint64) for piece in pieces if len(piece)]
    keys = np.empty(sum(map(len, pieces)), np.uint64)
    if not pieces:
        return keys
    cdef const uint64_t[::1] own
    cdef uint64_t[::1] out = keys
    cdef uint64_t differing = 0, first = pieces[0][0]
    cdef Piles piles
    for own in pieces:
        differing |= differing_bits(&own[0], own.shape[0], first)
    open_piles(&piles, out.shape[0], differing)
    for own in pieces:
        measure(&piles, &own[0], own.shape[0])
    cdef uint64_t[::1] spare = np.empty(lay_out(&piles), np.uint64)
    while pieces:
        own = pieces.pop()
        with nogil:
            deal(&piles, &own[0], own.shape[0], &out[0], True)
    with nogil:
        sort_piles(&piles, &out[0], &spare[0])
    return keys
