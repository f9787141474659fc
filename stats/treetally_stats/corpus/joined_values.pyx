"""Arrow strings that join several values with one ASCII character. Arrow's own functions search for any pattern, and
take several times as long.
"""

import numpy as np
import pyarrow as pa

from libc.stdint cimport uint8_t

cdef enum:
    TAB = 9


cdef tuple offsets_and_bytes(strings):
    """Of an array of strings without nulls."""
    _, offsets, content = strings.cast(pa.string()).buffers()
    return np.frombuffer(offsets, np.int32)[strings.offset:][:len(strings) + 1], np.frombuffer(content or b"", np.uint8)


def count_values(strings):
    """How many tab-joined values each string has."""
    counts = np.empty(len(strings), np.int32)
    if not len(strings):
        return counts
    cdef int[::1] out = counts
    cdef const int[::1] offsets
    cdef const uint8_t[::1] content
    cdef Py_ssize_t s, i
    cdef int count
    offsets, content = offsets_and_bytes(strings)
    with nogil:
        for s in range(out.shape[0]):
            count = 1
            for i in range(offsets[s], offsets[s + 1]):
                count += content[i] == TAB
            out[s] = count
    return counts


def split_values(strings, str separator):
    """The values of all the strings in turn."""
    if not len(strings):
        return pa.array([], pa.string())
    cdef const int[::1] offsets
    cdef const uint8_t[::1] content
    offsets, content = offsets_and_bytes(strings)
    cdef Py_ssize_t s, i, count = len(strings), room = offsets[count] - offsets[0]
    cdef uint8_t byte, mark = ord(separator)
    values = count + np.count_nonzero(np.asarray(content)[offsets[0]:offsets[count]] == mark)
    all_ends, all_kept = np.zeros(values + 1, np.int32), np.empty(room + 1, np.uint8)
    cdef int[::1] ends = all_ends
    cdef uint8_t[::1] kept = all_kept
    cdef int value = 1, size = 0
    with nogil:
        for s in range(count):
            for i in range(offsets[s], offsets[s + 1]):
                # Writing first and advancing only where it is right avoids a branch that cannot be predicted.
                byte = kept[size] = content[i]
                ends[value] = size
                value, size = value + (byte == mark), size + (byte != mark)
            ends[value] = size
            value += 1
    return pa.Array.from_buffers(pa.string(), values, [None, pa.py_buffer(all_ends), pa.py_buffer(all_kept)])
