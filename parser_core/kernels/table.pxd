cimport cython
from libc.stdint cimport uint16_t, uint64_t

from parser_core.kernels.simd cimport match

cpdef enum:
    ENTRY_SHIFT = 13  # a table sees the high 51 bits of a key
    CHANNEL_BITS = 12  # a stored key is those bits, then the template's number and a 3-bit lane

cdef enum:
    LINE = 32
    SLOTS = 16


cdef struct Lines:
    uint16_t* start
    uint64_t count


cdef inline uint16_t* home_line(const Lines* lines, uint64_t key) noexcept nogil:
    return lines.start + ((key >> 32) * lines.count >> 32) * LINE


cdef inline uint16_t* next_line(const Lines* lines, uint16_t* line) noexcept nogil:
    return lines.start if line + LINE == lines.start + lines.count * LINE else line + LINE


cdef inline uint16_t fingerprint(uint64_t key) noexcept nogil:
    cdef uint16_t bits = <uint16_t>(key >> <int>ENTRY_SHIFT)
    return bits + (bits == 0)


cdef inline uint16_t find(const Lines* lines, uint64_t key) noexcept nogil:
    cdef uint16_t* line = home_line(lines, key)
    cdef uint16_t payload = match(line, fingerprint(key))
    while (line[SLOTS - 1] != 0) & (payload == 0):
        line = next_line(lines, line)
        payload = match(line, fingerprint(key))
    return payload


@cython.final
cdef class Table:
    cdef readonly object array
    cdef Lines lines
    cdef Py_ssize_t room
