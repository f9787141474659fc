"""Flat word classes by the exchange algorithm, which raises the likelihood of a class bigram model:

    sum over (a, b) of f(N[a, b])  -  sum over a of f(N[a, *]) + f(N[*, a]),   with f(n) = n log n

Few classes come into question for a word. A cheap ceiling on each one's gain rules the others out:

    f(n + a) - f(n)  <=  a (1 + log(n + a / 2))
"""

import numpy as np

cimport cython
from libc.math cimport M_LN2
from libc.stdint cimport int64_t
from libc.string cimport memset

from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport Kernel
from treetally_stats.words.entropy cimport TABULATED, n_log_n, tabulate

cdef double LEAST_GAIN = 1e-3  # for which a word moves
cdef double LOG_ERROR = 0.07  # more than a rough natural logarithm lacks, with the rounding of its sums


cdef extern from "kernels/floats.h" nogil:
    void add_rough_logs "tt_add_rough_logs"(
        Kernel kernel, const float* values, float offset, float weight, int count, float* sums
    )


@cython.final
cdef class Side:
    """The bigrams seen from one end, and the neighbours on that side of the word being moved."""

    cdef const int[::1] starts, words
    cdef const int64_t[::1] counts
    cdef int64_t[:, ::1] joint  # [word's class, neighbour's class]
    cdef float[:, ::1] by_neighbour  # the same, transposed
    cdef Kernel kernel
    cdef int64_t[::1] totals, near
    cdef double[::1] growth  # f(totals + grown_by) - f(totals), since words of one frequency follow each other
    cdef int64_t grown_by
    cdef int[::1] touched
    cdef int n_touched
    cdef int64_t total, loops

    def __init__(self, matrix, joint):
        self.kernel = (<Arena>Arena()).kernel
        self.starts, self.words = np.asarray(matrix.indptr, np.int32), np.asarray(matrix.indices, np.int32)
        self.counts, self.joint = np.asarray(matrix.data, np.int64), np.ascontiguousarray(joint)
        self.by_neighbour = joint.T.astype(np.float32, "C")
        self.totals, self.near = joint.sum(1), np.zeros(len(joint), np.int64)
        self.touched, self.growth = np.zeros(len(joint), np.int32), np.zeros(len(joint))

    cdef void gather(self, int word, const int* classes) noexcept nogil:
        cdef Py_ssize_t i
        cdef int c
        for i in range(self.n_touched):
            self.near[self.touched[i]] = 0
        self.n_touched = self.total = self.loops = 0
        for i in range(self.starts[word], self.starts[word + 1]):
            self.total += self.counts[i]
            if self.words[i] == word:
                self.loops = self.counts[i]
                continue
            c = classes[self.words[i]]
            if self.near[c] == 0:
                self.touched[self.n_touched] = c
                self.n_touched += 1
            self.near[c] += self.counts[i]

    cdef inline void change(self, int own, int near, int64_t amount) noexcept nogil:
        self.joint[own, near] += amount
        self.by_neighbour[near, own] = self.joint[own, near]

    cdef inline void note_growth(self, const double* f, int c) noexcept nogil:
        self.growth[c] = n_log_n(f, self.totals[c] + self.grown_by) - n_log_n(f, self.totals[c])

    cdef void move(self, Side other, const double* f, int c, int sign) noexcept nogil:
        cdef int i, near
        self.totals[c] += sign * self.total
        self.note_growth(f, c)
        self.change(c, c, sign * self.loops)
        for i in range(self.n_touched):
            near = self.touched[i]
            self.change(c, near, sign * self.near[near])
            other.change(near, c, sign * self.near[near])

    cdef void add_logs(self, const double* f, float* logs, int count) noexcept nogil:
        """Adds the ceiling's logarithms for each class, to the base of 2, and brings `growth` up to date."""
        cdef int i, c
        cdef float amount
        if self.total != self.grown_by:
            self.grown_by = self.total
            for c in range(count):
                self.note_growth(f, c)
        for i in range(self.n_touched):
            amount = self.near[self.touched[i]]
            add_rough_logs(self.kernel, &self.by_neighbour[self.touched[i], 0], amount / 2, amount, count, logs)

    cdef double with_gain(self, const double* f, int c, double gain) noexcept nogil:
        """Adds what this side gains if the word joins a class."""
        cdef int i
        cdef int64_t amount, n
        cdef double step
        gain -= self.growth[c]
        for i in range(self.n_touched):
            amount, n = self.near[self.touched[i]], self.joint[c, self.touched[i]]
            step = n_log_n(f, n + amount) - n_log_n(f, n)
            gain += <float>step if amount == 1 else step  # every release rounds so, and so finds the same classes
        return gain


@cython.final
cdef class Exchange:
    cdef Side after, before
    cdef int[::1] classes, sizes
    cdef double[::1] f, within
    cdef float[::1] logs
    cdef int count

    def __init__(self, bigrams, classes, joint, int count):
        """Moves words among the first `count` classes, changing `classes`. `joint` sums the bigrams by class."""
        self.classes, self.sizes, self.count = classes, np.bincount(classes).astype(np.int32), count
        self.f, self.within, self.logs = np.empty(TABULATED), np.empty(count), np.empty(count, np.float32)
        tabulate(&self.f[0])
        self.after, self.before = Side(bigrams.tocsr(), joint.copy()), Side(bigrams.T.tocsr(), joint.T.copy())

    def sweep(self, const int64_t[::1] words):
        """Puts each word in its best class, in order."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(words.shape[0]):
                if self.sizes[self.classes[words[i]]] > 1:
                    self.place(words[i])

    cdef void place(self, int word) noexcept nogil:
        cdef const double* f = &self.f[0]
        cdef int best, old = self.classes[word]
        self.after.gather(word, &self.classes[0])
        self.before.gather(word, &self.classes[0])
        self.after.move(self.before, f, old, -1)
        self.before.move(self.after, f, old, -1)
        best = self.best_class(old if old < self.count else 0)
        self.after.move(self.before, f, best, 1)
        self.before.move(self.after, f, best, 1)
        self.sizes[old] -= 1
        self.sizes[best] += 1
        self.classes[word] = best

    cdef void note_within(self) noexcept nogil:
        """A class's bigrams with itself grow from both sides at once, which the sides count apart. This mends that."""
        cdef const double* f = &self.f[0]
        cdef int64_t own, after, before, loops = self.after.loops
        cdef int i, c
        memset(&self.within[0], 0, self.count * sizeof(double))
        for i in range(self.count if loops else self.after.n_touched):
            c = i if loops else self.after.touched[i]
            after, before = self.after.near[c], self.before.near[c]
            if c < self.count and (before or loops):
                own = self.after.joint[c, c]
                self.within[c] = n_log_n(f, own + after + before + loops) + n_log_n(f, own)
                self.within[c] -= n_log_n(f, own + after) + n_log_n(f, own + before)

    cdef inline double gain(self, int c) noexcept nogil:
        return self.before.with_gain(&self.f[0], c, self.after.with_gain(&self.f[0], c, self.within[c]))

    cdef int best_class(self, int first) noexcept nogil:
        """For the gathered word, which is in no class. `first` wins a tie."""
        cdef double room = (1 + LOG_ERROR) * (self.after.total + self.before.total - 2 * self.after.loops)
        cdef double ceiling, gain, to_beat
        cdef int c, best = first
        self.note_within()
        memset(&self.logs[0], 0, self.count * sizeof(float))
        self.after.add_logs(&self.f[0], &self.logs[0], self.count)
        self.before.add_logs(&self.f[0], &self.logs[0], self.count)
        to_beat = self.gain(first) + LEAST_GAIN
        for c in range(self.count):
            ceiling = room + M_LN2 * self.logs[c] + self.within[c] - self.after.growth[c] - self.before.growth[c]
            if ceiling > to_beat and c != first:
                gain = self.gain(c)
                if gain > to_beat:
                    best, to_beat = c, gain + LEAST_GAIN
        return best
