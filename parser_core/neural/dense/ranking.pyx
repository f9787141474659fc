"""A word's few best classes, which is all that later stages hear of the network's scores."""

import numpy as np

from libc.stdint cimport int16_t

from parser_core.features.batch cimport LOWEST_PRIOR, PRIOR_UNIT
from parser_core.learning.interpolation cimport RANKS

cdef enum:
    STRETCH = 32  # scores that are passed over together, in vectors


cdef inline bint any_above(const float* scores, float bar) noexcept nogil:
    cdef int i, above = 0
    for i in range(STRETCH):
        above += scores[i] > bar
    return above > 0


cdef inline void rank(const float* scores, int count, int16_t* out) noexcept nogil:
    cdef float top[RANKS]
    cdef int classes[RANKS]
    cdef float unit = PRIOR_UNIT, widest = -LOWEST_PRIOR
    cdef int stretch, first, choice, at
    for at in range(RANKS):
        top[at], classes[at] = -1e30, 0
    for stretch in range((count + STRETCH - 1) // STRETCH):
        first = stretch * STRETCH
        if first + STRETCH <= count and not any_above(scores + first, top[RANKS - 1]):
            continue
        for choice in range(first, min(first + STRETCH, count)):
            if scores[choice] > top[RANKS - 1]:
                at = RANKS - 1
                while at and scores[choice] > top[at - 1]:
                    top[at], classes[at] = top[at - 1], classes[at - 1]
                    at -= 1
                top[at], classes[at] = scores[choice], choice
    for at in range(RANKS):
        out[2 * at], out[2 * at + 1] = classes[at], <int>min((top[0] - top[at]) * unit, widest)


def ranked(const float[:, :] scores):
    """Each word's best classes with their gaps to the best in PRIOR_UNIT: [words, RANKS, 2]. Ties go to the first."""
    if scores.strides[1] != sizeof(float) and scores.shape[1] > 1:
        raise ValueError("a word's scores must lie together")
    found = np.empty((scores.shape[0], RANKS, 2), np.int16)
    cdef int16_t[:, :, ::1] out = found
    cdef Py_ssize_t word
    with nogil:
        for word in range(scores.shape[0]):
            rank(&scores[word, 0], scores.shape[1], &out[word, 0, 0])
    return found
