"""Brown's hierarchy: repeatedly merge the two classes whose merging loses the least likelihood."""

import numpy as np

from libc.stdint cimport int64_t

from treetally_stats.words.entropy cimport TABULATED, n_log_n, tabulate


cdef inline double joined(const double* f, int64_t one, int64_t other) noexcept nogil:
    return n_log_n(f, one + other) - n_log_n(f, one) - n_log_n(f, other) if one and other else 0


cdef inline double through(const double* f, int64_t[:, :, ::1] n, int a, int b, int c) noexcept nogil:
    """What merging a and b gains in their bigrams with c. n[0] is the matrix and n[1] its transpose."""
    return joined(f, n[1, c, a], n[1, c, b]) + joined(f, n[0, c, a], n[0, c, b])


cdef double merge_gain(const double* f, int64_t[:, :, ::1] n, int a, int b) noexcept nogil:
    """The whole change of likelihood when a and b merge."""
    cdef double gain = 0
    cdef int64_t total_a, total_b
    cdef int side, c
    for side in range(2):
        total_a = total_b = 0
        for c in range(n.shape[1]):
            total_a, total_b = total_a + n[side, a, c], total_b + n[side, b, c]
            if c != a and c != b:
                gain += joined(f, n[side, a, c], n[side, b, c])
        gain -= joined(f, total_a, total_b)
    gain += joined(f, n[0, a, a], n[0, a, b]) + joined(f, n[0, b, a], n[0, b, b])
    return gain + joined(f, n[0, a, a] + n[0, a, b], n[0, b, a] + n[0, b, b])


cdef struct Unmerged:
    const int* classes
    int count
    double* gains  # of merging a and b, at [a * stride + b]
    int stride


cdef void add_through(const double* f, int64_t[:, :, ::1] n, Unmerged left, int c, int sign) noexcept nogil:
    cdef int i, j, a, b
    for i in range(left.count):
        for j in range(i + 1, left.count):
            a, b = left.classes[i], left.classes[j]
            left.gains[a * left.stride + b] += sign * through(f, n, a, b, c)


def merge_order(joint, int count):
    """Merges the first `count` classes into one; returns (kept, absorbed) for each step."""
    cdef int64_t[:, :, ::1] n = np.ascontiguousarray([joint, joint.T], np.int64)
    cdef double[:, ::1] gains = np.zeros((count, count))
    cdef double[::1] table = np.empty(TABULATED)
    cdef int[::1] alive = np.arange(count, dtype=np.int32)
    cdef int[:, ::1] steps = np.zeros((count - 1, 2), np.int32)
    cdef const double* f = &table[0]
    cdef Unmerged left
    cdef int step, i, j, a, b, side
    with nogil:
        tabulate(&table[0])
        for a in range(count):
            for b in range(a + 1, count):
                gains[a, b] = merge_gain(f, n, a, b)
        for step in range(steps.shape[0]):
            a, b = alive[0], alive[1]
            for i in range(count):
                for j in range(i + 1, count):
                    if gains[alive[i], alive[j]] > gains[a, b]:
                        a, b = alive[i], alive[j]
            steps[step, 0], steps[step, 1] = a, b
            count -= 1
            for i in range(count):
                alive[i] = alive[i + (alive[i] >= b)]
            left = Unmerged(&alive[0], count, &gains[0, 0], gains.shape[1])
            add_through(f, n, left, a, -1)
            add_through(f, n, left, b, -1)
            for side in range(2):
                for i in range(n.shape[1]):
                    n[side, a, i], n[side, b, i] = n[side, a, i] + n[side, b, i], 0
                for i in range(n.shape[1]):
                    n[side, i, a], n[side, i, b] = n[side, i, a] + n[side, i, b], 0
            add_through(f, n, left, a, 1)
            for i in range(count):
                if alive[i] != a:
                    gains[min(a, alive[i]), max(a, alive[i])] = merge_gain(f, n, a, alive[i])
    return np.asarray(steps).tolist()
