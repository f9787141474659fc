"""The network's steps that only add: a word is the sum of its features' rows, and a state the sum of its layers'."""

import numpy as np

from libc.stdint cimport int8_t, int16_t, uint8_t

from parser_core.kernels.simd cimport prefetch
from parser_core.neural.dense.layer cimport ACTIVATION_LIMIT, ACTIVATION_UNIT, BYTE_ZERO

cdef enum:
    MAX_FEATURES = 255  # so that their bytes add up within 16 bits
    AHEAD = 2  # words, whose rows are fetched early
    BYTES_PER_LINE = 64  # of the cache


def summed_rows(state, const int[:, ::1] features):
    """Sums the rows of each word's features in a `RowsState`: [words, width] of activations."""
    cdef const int8_t[:, ::1] table = state["rows"]
    cdef int step = state["step"], limit = ACTIVATION_LIMIT * ACTIVATION_UNIT, width = table.shape[1], feature, i
    if features.shape[1] > MAX_FEATURES or np.asarray(features).view(np.uint32).max(initial=0) >= table.shape[0]:
        raise ValueError("the features do not fit the table")
    found = np.zeros((features.shape[0], width), np.int16)
    cdef int16_t[:, ::1] out = found
    cdef int16_t* sums
    cdef const int8_t* row
    cdef Py_ssize_t word, words = features.shape[0]
    with nogil:
        for word in range(words):
            sums = &out[word, 0]
            for feature in range(features.shape[1]):
                row = &table[features[min(word + AHEAD, words - 1), feature], 0]
                prefetch(row)
                prefetch(row + BYTES_PER_LINE)
                row = &table[features[word, feature], 0]
                for i in range(width):
                    sums[i] += row[i]
            for i in range(width):
                sums[i] = min(max(step * sums[i], -limit), limit)
    return found


def as_bytes(const int16_t[:, ::1] activations):
    """Activations as the inputs of a layer in 8 bits."""
    found = np.empty((activations.shape[0], activations.shape[1]), np.uint8)
    cdef uint8_t[:, ::1] out = found
    cdef int factor = (BYTE_ZERO - 1 << 16) // (ACTIVATION_LIMIT * ACTIVATION_UNIT), start = (2 * BYTE_ZERO + 1) << 15
    cdef const int16_t* values
    cdef uint8_t* own
    cdef Py_ssize_t row, i, width = out.shape[1]
    with nogil:
        for row in range(out.shape[0]):
            values, own = &activations[row, 0], &out[row, 0]
            for i in range(width):
                own[i] = (values[i] * factor + start) >> 16
    return found


def average_into(uint8_t[:, ::1] states, const uint8_t[:, ::1] others):
    """Adds states in bytes to others, after which a byte stands for twice as much. Halves go to the even byte."""
    if states.shape[0] != others.shape[0] or states.shape[1] != others.shape[1]:
        raise ValueError("the states differ in shape")
    cdef uint8_t* own
    cdef const uint8_t* other
    cdef uint8_t lower
    cdef Py_ssize_t row, i, width = states.shape[1]
    with nogil:
        for row in range(states.shape[0]):
            own, other = &states[row, 0], &others[row, 0]
            for i in range(width):
                lower = (own[i] & other[i]) + ((own[i] ^ other[i]) >> 1)
                own[i] = lower + (lower & (own[i] ^ other[i]) & 1)
