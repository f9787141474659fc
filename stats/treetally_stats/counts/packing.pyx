"""The numbers of a run in few bytes, for the shuffle.

A stretch of rows starts with their number in four bytes. A row is a tag byte, the step from the key before it, its
count unless the tag has room for that, and its mass if there is one. The tag holds the step's length and a small count.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint64_t

from parser_core.kernels.simd cimport leading_zeros

cdef enum:
    HEADER_BYTES = 4
    LENGTH_BITS = 3  # of a tag
    SMALL_COUNTS = 1 << (8 - LENGTH_BITS)
    HIGH_MASS_SHIFT = 33  # where `rates` has its second sum
    SMALL_MASS_BITS = 6
    LARGE_MASS = 192
    MOST_ROW_BYTES = 1 + 8 + 10 + 11
    WORD_BYTES = 8  # steps are moved a word at a time, so so many bytes of padding follow the last one


cdef inline void put_word(uint8_t* out, uint64_t word) noexcept nogil:
    """Lowest byte first. The compiler makes one instruction of this, and of `word_at`."""
    cdef int i
    for i in range(WORD_BYTES):
        out[i] = <uint8_t>(word >> 8 * i)


cdef inline uint64_t word_at(const uint8_t* at) noexcept nogil:
    return (
        <uint64_t>at[0] | <uint64_t>at[1] << 8 | <uint64_t>at[2] << 16 | <uint64_t>at[3] << 24
        | <uint64_t>at[4] << 32 | <uint64_t>at[5] << 40 | <uint64_t>at[6] << 48 | <uint64_t>at[7] << 56
    )


cdef inline uint8_t* put_signed(uint8_t* out, int64_t number) noexcept nogil:
    """Seven bits to a byte, with the sign in the lowest."""
    cdef uint64_t rest = <uint64_t>number << 1 ^ <uint64_t>(number >> 63)
    while rest >= 128:
        out[0] = <uint8_t>rest | 128
        out, rest = out + 1, rest >> 7
    out[0] = <uint8_t>rest
    return out + 1


cdef inline const uint8_t* take_signed(const uint8_t* at, const uint8_t* end, int64_t* number) noexcept nogil:
    cdef uint64_t bits = 0
    cdef int shift = 0
    while at < end and at[0] >= 128 and shift < 63:
        bits |= <uint64_t>(at[0] & 127) << shift
        at, shift = at + 1, shift + 7
    bits |= <uint64_t>at[0] << shift
    number[0] = <int64_t>(bits >> 1) ^ -<int64_t>(bits & 1)
    return at + 1


cdef inline uint8_t* put_mass(uint8_t* out, int64_t mass) noexcept nogil:
    """A mass may be two sums, one above the other. One byte holds both if they are small, as they mostly are."""
    cdef uint64_t high = <uint64_t>mass >> <int>HIGH_MASS_SHIFT, low = mass & (<int64_t>1 << <int>HIGH_MASS_SHIFT) - 1
    if high < LARGE_MASS >> SMALL_MASS_BITS and low < 1 << SMALL_MASS_BITS:
        out[0] = high << SMALL_MASS_BITS | low
        return out + 1
    out[0] = LARGE_MASS
    return put_signed(put_signed(out + 1, high), low)


cdef inline const uint8_t* take_mass(const uint8_t* at, const uint8_t* end, int64_t* mass) noexcept nogil:
    cdef int64_t high = at[0] >> SMALL_MASS_BITS, low = at[0] & (1 << SMALL_MASS_BITS) - 1
    at += 1
    if at[-1] == LARGE_MASS and at <= end:
        at = take_signed(at, end, &high)
        if at <= end:
            at = take_signed(at, end, &low)
    mass[0] = <int64_t>(<uint64_t>high << <int>HIGH_MASS_SHIFT | <uint64_t>low)
    return at


cdef inline uint8_t* put_row(uint8_t* out, uint64_t step, int64_t count) noexcept nogil:
    cdef int extra_bytes = (63 - leading_zeros(step | 1)) // 8
    cdef bint is_small = 0 < count < SMALL_COUNTS
    out[0] = (count << LENGTH_BITS if is_small else 0) | extra_bytes
    put_word(out + 1, step)
    out += 2 + extra_bytes
    return out if is_small else put_signed(out, count)


def pack(const int64_t[::1] keys, const int64_t[::1] counts, const int64_t[::1] masses, const int64_t[::1] bounds):
    """Packs the rows between each two `bounds`. Returns the bytes, and the bounds of the stretches in them."""
    cdef Py_ssize_t i, stretch, stretches = bounds.shape[0] - 1
    cdef bint has_mass = masses is not None
    size = (bounds[stretches] - bounds[0]) * MOST_ROW_BYTES + stretches * (HEADER_BYTES + WORD_BYTES)
    packed, offsets = np.empty(size + 1, np.uint8), np.zeros(stretches + 1, np.int64)
    cdef uint8_t[::1] memory = packed
    cdef int64_t[::1] ends = offsets
    cdef uint8_t* start = &memory[0]
    cdef uint8_t* out = start
    cdef int64_t previous
    with nogil:
        for stretch in range(stretches):
            put_word(out, bounds[stretch + 1] - bounds[stretch])
            out, previous = out + <int>HEADER_BYTES, 0
            for i in range(bounds[stretch], bounds[stretch + 1]):
                out, previous = put_row(out, keys[i] - previous, counts[i]), keys[i]
                if has_mass:
                    out = put_mass(out, masses[i])
            put_word(out, 0)
            out += <int>WORD_BYTES
            ends[stretch + 1] = out - start
    return packed[:offsets[stretches]], offsets


def unpack(const uint8_t[::1] stretch, bint has_mass):
    """An array whose rows are the keys, the counts and, if it has them, the masses."""
    if stretch.shape[0] < HEADER_BYTES + WORD_BYTES:
        raise ValueError("a block of counts is cut short")
    cdef const uint8_t* at = &stretch[0]
    cdef const uint8_t* end = at + stretch.shape[0] - <int>WORD_BYTES
    cdef Py_ssize_t i = 0, rows = word_at(at) & (<uint64_t>1 << 8 * <int>HEADER_BYTES) - 1
    columns = np.empty((2 + has_mass, min(rows, stretch.shape[0])), np.int64)
    cdef int64_t[:, ::1] out = columns
    cdef uint64_t key = 0
    cdef int tag, extra_bytes
    at += <int>HEADER_BYTES
    with nogil:
        while i < rows and at < end:
            tag = at[0]
            extra_bytes = tag & (1 << LENGTH_BITS) - 1
            key += word_at(at + 1) & ~(<uint64_t>0) >> 8 * (<int>WORD_BYTES - 1 - extra_bytes)
            out[0, i], out[1, i] = <int64_t>key, tag >> LENGTH_BITS
            at += 2 + extra_bytes
            if not out[1, i] and at <= end:
                at = take_signed(at, end, &out[1, i])
            if has_mass and at <= end:
                at = take_mass(at, end, &out[2, i])
            i += 1
    if i != rows or at != end:
        raise ValueError("a block of counts is damaged")
    return columns
