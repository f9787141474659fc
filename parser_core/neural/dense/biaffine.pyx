"""The network's score of every arc: score(d, h) = query(d) . head(h) + by_distance(d)[h - d]."""

import numpy as np

from libc.stdint cimport int16_t, int64_t

from parser_core.features.batch cimport LOWEST_PRIOR, PRIOR_UNIT
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport Kernel
from parser_core.neural.dense.layer cimport ACTIVATION_UNIT


cdef extern from "kernels/floats.h" nogil:
    int LANES "TT_FLOAT_LANES"  # rows are padded to whole vectors
    void dot_products "tt_dot_products"(
        Kernel kernel, const float* query, const float* columns, int padded, int width, float* out
    )

cpdef enum:
    FARTHEST = 16  # longer arcs share a distance. The root's arcs take the one that an arc of no length would have
    DISTANCES = 2 * FARTHEST + 1

cdef enum:
    AT_ONCE = 4  # terms that `dot_products` takes


cdef float* transposed(const int16_t* heads, int size, int padded, int width, Arena arena) except NULL nogil:
    """The heads' vectors as floats in columns: [width, padded]."""
    cdef float* columns = <float*>arena.zeros(padded * width * sizeof(float))
    cdef float scale = 1.0 / <int>ACTIVATION_UNIT
    cdef int h, k
    for h in range(size):
        for k in range(width):
            columns[k * padded + h] = scale * heads[h * width + k]
    return columns


cdef void write_centred(const float* scores, int size, int d, int16_t* out) noexcept nogil:
    """Zero is halfway between the two best heads, so that a score's sign tells whether the network agrees."""
    cdef float best = scores[0], second = best, lowest = LOWEST_PRIOR
    cdef bint rivalled = False
    cdef int h
    for h in range(1, size):
        if h != d:
            second = max(second, min(best, scores[h])) if rivalled else min(best, scores[h])
            best, rivalled = max(best, scores[h]), True
    cdef float half = 0.5, unit = PRIOR_UNIT, centre = half * (best + second)
    for h in range(size):
        out[h] = <int>min(max((scores[h] - centre) * unit, lowest), -lowest)
    out[d] = LOWEST_PRIOR


def arc_scores(const int16_t[:, ::1] heads, const float[:, :] queries, sizes):
    """A matrix [dependent, head] of log-odds for each sentence in turn, in PRIOR_UNIT. `sizes` count the root too.

    A row of `queries` is a word's query, and then its score of each distance.
    """
    cdef int width = heads.shape[1], size, padded, d, h
    fit = queries.shape[1] == width + DISTANCES and queries.strides[1] == sizeof(float) and width % AT_ONCE == 0
    if not fit or not sizes.sum() == heads.shape[0] == queries.shape[0]:
        raise ValueError("the queries do not fit the heads")
    cdef const int64_t[::1] all_sizes = sizes.astype(np.int64)
    found = np.full(np.square(all_sizes).sum(), LOWEST_PRIOR, np.int16)
    cdef int16_t[::1] out = found
    cdef Py_ssize_t s, row = 0, cell = 0
    cdef Arena arena = Arena()
    cdef const float* query
    cdef float* columns
    cdef float* scores
    with nogil:
        for s in range(all_sizes.shape[0]):
            arena.reset()
            size = all_sizes[s]
            padded = (size + LANES - 1) // LANES * LANES
            columns = transposed(&heads[row, 0], size, padded, width, arena)
            scores = <float*>arena.take(padded * sizeof(float))
            for d in range(1, size):
                query = &queries[row + d, 0]
                dot_products(arena.kernel, query, columns, padded, width, scores)
                scores[0] += query[width + FARTHEST]
                for h in range(1, size):
                    scores[h] += query[width + FARTHEST + min(max(h - d, -FARTHEST), <int>FARTHEST)]
                write_centred(scores, size, d, &out[cell + d * size])
            row, cell = row + size, cell + size * size
    return found
