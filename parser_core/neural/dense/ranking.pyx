"""A word's few best classes, which is all that later stages hear of the network's scores."""

import numpy as np

from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t

from parser_core.features.batch cimport LOWEST_PRIOR, PRIOR_UNIT
from parser_core.learning.interpolation cimport RANKS

cdef enum:
    STRETCH = 512  # scores that are sifted together
    MAGNITUDE = 0x7FFFFFFF  # the bits of a float but for its sign

cdef float NO_SCORE = -1e30

cdef union Bits:
    float value
    int32_t whole


cdef inline int32_t in_order(int32_t bits) noexcept nogil:
    """Turns a float's bits into an integer that compares as the float does, and back."""
    return bits ^ (bits >> 31 & MAGNITUDE)


cdef inline int64_t key_of(float score, int choice) noexcept nogil:
    """A key is greater for a higher score, and among equal ones for the earlier class."""
    cdef Bits bits
    cdef float zero = 0
    bits.value = score + zero  # which takes the sign from a negative zero
    return <int64_t>in_order(bits.whole) * (<int64_t>1 << 32) + <uint32_t>~choice


cdef inline float score_in(int64_t key) noexcept nogil:
    cdef Bits bits
    bits.whole = in_order(key >> 32)
    return bits.value


cdef inline float bar_for(const float* scores, int count) noexcept nogil:
    """A score that the best RANKS all reach, and few others: the lowest among the best of so many groups."""
    cdef float best[RANKS]
    cdef Py_ssize_t turn, group
    for group in range(RANKS):
        best[group] = NO_SCORE
    for turn in range(count // RANKS):
        for group in range(RANKS):
            best[group] = max(best[group], scores[turn * RANKS + group])
    for group in range(1, RANKS):
        best[0] = min(best[0], best[group])
    return best[0]


cdef inline void rank(const float* scores, int count, int16_t* out) noexcept nogil:
    """No branch depends on a single score, since the processor would guess it wrong."""
    cdef int64_t top[RANKS]
    cdef int passed[STRETCH]
    cdef float unit = PRIOR_UNIT, widest = -LOWEST_PRIOR, bar = bar_for(scores, count)
    cdef Py_ssize_t stretch, choice, at, n_passed
    cdef int64_t key
    for at in range(RANKS):
        top[at] = key_of(NO_SCORE, 0)
    for stretch in range((count + STRETCH - 1) // STRETCH):
        n_passed = 0
        for choice in range(stretch * STRETCH, min((stretch + 1) * STRETCH, count)):
            passed[n_passed] = choice
            n_passed += scores[choice] >= bar
        for choice in passed[:n_passed]:
            key = key_of(scores[choice], choice)
            for at in range(RANKS):
                top[at], key = max(top[at], key), min(top[at], key)
    for at in range(RANKS):
        out[2 * at] = <int16_t>~top[at]
        out[2 * at + 1] = <int>min((score_in(top[0]) - score_in(top[at])) * unit, widest)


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
