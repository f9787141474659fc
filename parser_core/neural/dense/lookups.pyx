"""The layer that the network starts with: a word is the sum of its features' rows."""

import numpy as np

from libc.stdint cimport int8_t, int16_t

from parser_core.kernels.simd cimport prefetch
from parser_core.neural.dense.layer cimport ACTIVATION_LIMIT, ACTIVATION_UNIT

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
