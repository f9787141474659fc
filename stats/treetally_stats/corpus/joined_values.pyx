"""Arrow strings that join several values with one ASCII character. Arrow's own functions search for any pattern, and
take several times as long.
"""

import numpy as np
import pyarrow as pa

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport uint8_t

from parser_core.features.batch cimport extend, hash_t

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


def hash_values(strings):
    """A hash of each tab-joined value of all the strings in turn."""
    if not len(strings):
        return np.empty(0, np.uint64)
    cdef const int[::1] offsets
    cdef const uint8_t[::1] content
    offsets, content = offsets_and_bytes(strings)
    hashes = np.empty(count_values(strings).sum(), np.uint64)
    cdef hash_t[::1] out = hashes
    cdef Py_ssize_t s, i, value = 0
    cdef hash_t state, goes_on
    with nogil:
        for s in range(offsets.shape[0] - 1):
            state = 0
            for i in range(offsets[s], offsets[s + 1]):
                out[value], goes_on = state, content[i] != TAB
                state, value = extend(state, content[i]) & -goes_on, value + 1 - goes_on
            out[value] = state
            value += 1
    return hashes


def join_values(list values, const int[::1] counts):
    """Strings that each join so many of the values, and at least one, with tabs."""
    cdef Py_ssize_t s, i, k, length, value = 0, size = 0, room = 0
    if np.sum(counts) != len(values) or np.min(counts, initial=1) < 1:
        raise ValueError("the counts are of other values")
    for i in range(len(values)):
        PyUnicode_AsUTF8AndSize(values[i], &length)
        room += length + 1
    all_ends, all_bytes = np.zeros(counts.shape[0] + 1, np.int32), np.empty(room, np.uint8)
    cdef int[::1] ends = all_ends
    cdef uint8_t[::1] content = all_bytes
    cdef const char* text
    for s in range(counts.shape[0]):
        for i in range(value, value + counts[s]):
            text = PyUnicode_AsUTF8AndSize(values[i], &length)
            for k in range(length):
                content[size + k] = text[k]
            content[size + length] = TAB
            size += length + 1
        size, value = size - 1, value + counts[s]
        ends[s + 1] = size
    return pa.Array.from_buffers(pa.string(), counts.shape[0], [None, pa.py_buffer(all_ends), pa.py_buffer(all_bytes)])
