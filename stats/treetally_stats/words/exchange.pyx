"""Flat word classes by the exchange algorithm, which raises the likelihood of a class bigram model:

    sum over (a, b) of f(N[a, b])  -  sum over a of f(N[a, *]) + f(N[*, a]),   with f(n) = n log n
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t

from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport Kernel
from treetally_stats.words.entropy cimport TABULATED, n_log_n, tabulate

cdef enum:
    FEW = 16  # times that a word has a class as its neighbour
    SMALL = 1 << 15  # a count of two classes


cdef extern from "kernels/floats.h" nogil:
    void add_floats "tt_add_floats"(Kernel kernel, const float* values, int count, double* sums)


@cython.final
cdef class Side:
    """The bigrams seen from one end, and the neighbours on that side of the word being moved."""

    cdef const int[::1] starts, words
    cdef const int64_t[::1] counts
    cdef int64_t[:, ::1] joint  # [neighbour's class, word's class]
    cdef float[:, ::1] one_more  # f(joint + 1) - f(joint), since most neighbours are seen once
    cdef const double[:, ::1] few_more  # [amount, n]: f(n + amount) - f(n)
    cdef Kernel kernel
    cdef int64_t[::1] totals, near
    cdef double[::1] growth  # f(totals + grown_by) - f(totals), since words of one frequency follow each other
    cdef int64_t grown_by
    cdef int[::1] touched
    cdef int n_touched
    cdef int64_t total, loops

    def __init__(self, matrix, joint, f):
        self.few_more = np.array([f[amount:amount + SMALL] - f[:SMALL] for amount in range(FEW)])
        self.kernel = (<Arena>Arena()).kernel
        self.starts, self.words = np.asarray(matrix.indptr, np.int32), np.asarray(matrix.indices, np.int32)
        self.counts, self.joint = np.asarray(matrix.data, np.int64), np.ascontiguousarray(joint)
        self.one_more = ((joint + 1) * np.log(joint + 1) - joint * np.log(joint.clip(1))).astype(np.float32, "C")
        self.totals, self.near = joint.sum(0), np.zeros(len(joint), np.int64)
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

    cdef inline void change(self, const double* f, int a, int b, int64_t amount) noexcept nogil:
        self.joint[a, b] += amount
        self.one_more[a, b] = n_log_n(f, self.joint[a, b] + 1) - n_log_n(f, self.joint[a, b])

    cdef inline void note_growth(self, const double* f, int c) noexcept nogil:
        self.growth[c] = n_log_n(f, self.totals[c] + self.grown_by) - n_log_n(f, self.totals[c])

    cdef void move(self, Side other, const double* f, int c, int sign) noexcept nogil:
        cdef int i, near
        self.totals[c] += sign * self.total
        self.note_growth(f, c)
        self.change(f, c, c, sign * self.loops)
        for i in range(self.n_touched):
            near = self.touched[i]
            self.change(f, near, c, sign * self.near[near])
            other.change(f, c, near, sign * self.near[near])

    cdef void add_gains(self, const double* f, double* gains, int count) noexcept nogil:
        cdef int i, c
        cdef int64_t amount, n
        cdef const int64_t* row
        cdef const double* steps
        if self.total != self.grown_by:
            self.grown_by = self.total
            for c in range(count):
                self.note_growth(f, c)
        for c in range(count):
            gains[c] -= self.growth[c]
        for i in range(self.n_touched):
            amount, row = self.near[self.touched[i]], &self.joint[self.touched[i], 0]
            if amount == 1:
                add_floats(self.kernel, &self.one_more[self.touched[i], 0], count, gains)
            elif amount < FEW:
                steps = &self.few_more[amount, 0]
                for c in range(count):
                    n = row[c]
                    gains[c] += steps[n] if n < SMALL else n_log_n(f, n + amount) - n_log_n(f, n)
            else:
                for c in range(count):
                    gains[c] += n_log_n(f, row[c] + amount) - n_log_n(f, row[c])


@cython.final
cdef class Exchange:
    cdef Side after, before
    cdef int[::1] classes, sizes
    cdef double[::1] f, gains
    cdef int count

    def __init__(self, bigrams, classes, joint, int count):
        """Moves words among the first `count` classes, changing `classes`. `joint` sums the bigrams by class."""
        self.classes, self.sizes, self.count = classes, np.bincount(classes).astype(np.int32), count
        self.f, self.gains = np.empty(TABULATED), np.empty(count)
        tabulate(&self.f[0])
        f = np.asarray(self.f)
        self.after, self.before = Side(bigrams.tocsr(), joint.T.copy(), f), Side(bigrams.T.tocsr(), joint.copy(), f)

    def sweep(self, const int64_t[::1] words):
        """Puts each word in its best class, in order."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(words.shape[0]):
                if self.sizes[self.classes[words[i]]] > 1:
                    self.place(words[i])

    cdef void place(self, int word) noexcept nogil:
        cdef const double* f = &self.f[0]
        cdef double* gains = &self.gains[0]
        cdef int c, old = self.classes[word], best = old if old < self.count else 0
        cdef int64_t own, after, before
        self.after.gather(word, &self.classes[0])
        self.before.gather(word, &self.classes[0])
        self.after.move(self.before, f, old, -1)
        self.before.move(self.after, f, old, -1)
        for c in range(self.count):
            # A class's bigrams with itself grow from both sides at once, which add_gains counts apart.
            own, after, before = self.after.joint[c, c], self.after.near[c], self.before.near[c]
            gains[c] = 0
            if (after and before) or self.after.loops:
                gains[c] = n_log_n(f, own + after + before + self.after.loops) + n_log_n(f, own)
                gains[c] -= n_log_n(f, own + after) + n_log_n(f, own + before)
        self.after.add_gains(f, gains, self.count)
        self.before.add_gains(f, gains, self.count)
        for c in range(self.count):
            if gains[c] > gains[best] + 1e-3:
                best = c
        self.after.move(self.before, f, best, 1)
        self.before.move(self.after, f, best, 1)
        self.sizes[old] -= 1
        self.sizes[best] += 1
        self.classes[word] = best
