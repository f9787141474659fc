"""Finds the cheapest labels of a tree that break no rule, by branch and bound.

Every word starts with its cheapest label. Where two words' labels clash, one of them must give up its label for good,
so the search tries both. Costs only rise along the way, which bounds it.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from parser_core.kernels.arena cimport Arena

cdef enum:
    # After so many steps, the best labels so far will do. They are far more than a real sentence needs.
    PATIENCE = 2000
    DEEPEST = 4000


cdef struct Clash:
    int one, other  # words, from 0; -1 without a clash


cdef struct Search:
    int n
    const int* heads
    const int* kinds
    const int* settings
    int* labels
    float* costs  # [word, label]; infinite once it is given up
    int* holders  # scratch: [head, role]
    int* best
    float best_cost
    int steps


cdef class LabelSearch:
    cdef const uint8_t[:, ::1] fits
    cdef const uint8_t[:, :, ::1] fits_under
    cdef const int[::1] roles
    cdef int n_labels, n_roles

    def __init__(self, fits, fits_under, roles):
        """Takes `fits[kind, label]`, `fits_under[setting, head's label, label]`, and each label's single role or -1."""
        self.fits, self.fits_under, self.roles = fits, fits_under, roles
        self.n_labels, self.n_roles = len(roles), max(roles) + 1

    cdef Clash first_clash(self, const Search* search) noexcept nogil:
        cdef int word, head, role
        cdef int* holder
        memset(search.holders, -1, search.n * self.n_roles * sizeof(int))
        for word in range(search.n):
            head, role = search.heads[word] - 1, self.roles[search.labels[word]]
            if head < 0:
                continue
            if not self.fits_under[search.settings[word], search.labels[head], search.labels[word]]:
                return Clash(word, head)
            if role >= 0:
                holder = search.holders + head * self.n_roles + role
                if holder[0] >= 0:
                    return Clash(word, holder[0])
                holder[0] = word
        return Clash(-1, -1)

    cdef int cheapest(self, const Search* search, int word, int but) noexcept nogil:
        cdef const float* costs = search.costs + word * self.n_labels
        cdef int label, best = -1
        for label in range(self.n_labels):
            if label != but and costs[label] < INFINITY and (best < 0 or costs[label] < costs[best]):
                best = label
        return best

    cdef float rise(self, const Search* search, int word) noexcept nogil:
        """How much the cost rises if the word gives up its label."""
        cdef const float* costs = search.costs + word * self.n_labels
        cdef int other = self.cheapest(search, word, search.labels[word])
        return INFINITY if other < 0 else costs[other] - costs[search.labels[word]]

    cdef void give_up(self, Search* search, int word, float cost, int depth) noexcept nogil:
        cdef int label = search.labels[word]
        cdef float* own = search.costs + word * self.n_labels + label
        cdef float kept = own[0]
        if cost < search.best_cost and depth < DEEPEST and search.steps < PATIENCE + depth:
            search.labels[word], own[0] = self.cheapest(search, word, label), INFINITY
            self.descend(search, cost, depth + 1)
            search.labels[word], own[0] = label, kept

    cdef void descend(self, Search* search, float cost, int depth) noexcept nogil:
        cdef Clash clash = self.first_clash(search)
        search.steps += 1
        if clash.one < 0:
            search.best_cost = cost
            memcpy(search.best, search.labels, search.n * sizeof(int))
            return
        cdef float one = self.rise(search, clash.one), other = self.rise(search, clash.other)
        self.give_up(search, clash.one if one <= other else clash.other, cost + min(one, other), depth)
        self.give_up(search, clash.other if one <= other else clash.one, cost + max(one, other), depth)

    cdef void start(self, Search* search) noexcept nogil:
        """A word to which no label fits keeps its own."""
        cdef int word, label
        cdef float* costs
        for word in range(search.n):
            costs = search.costs + word * self.n_labels
            for label in range(self.n_labels):
                if not self.fits[search.kinds[word], label]:
                    costs[label] = INFINITY
            label = self.cheapest(search, word, -1)
            if label < 0:
                label, costs[search.best[word]] = search.best[word], 0
            search.labels[word] = search.best[word] = label
        search.best_cost, search.steps = INFINITY, 0

    def faulty(self, const int[::1] lengths, const int[:, ::1] facts, int[::1] labels):
        """The numbers of the sentences that break a rule. The rows of `facts` are heads, kinds and settings."""
        found = np.zeros(lengths.shape[0], np.uint8)
        cdef uint8_t[::1] out = found
        cdef Arena arena = Arena()
        cdef Search search
        cdef Py_ssize_t s, word, first = 0
        search.holders = <int*>arena.take((np.max(lengths, initial=0) * self.n_roles + 1) * sizeof(int))
        with nogil:
            for s in range(lengths.shape[0]):
                if lengths[s]:
                    search.n, search.labels = lengths[s], &labels[first]
                    search.heads, search.settings = &facts[0, first], &facts[2, first]
                    out[s] = self.first_clash(&search).one >= 0
                for word in range(first, first + lengths[s]):
                    out[s] |= not self.fits[facts[1, word], labels[word]]
                first += lengths[s]
        return np.flatnonzero(found)

    def mended(self, const int[::1] lengths, const int[:, ::1] facts, costs):
        """The labels by word, given `costs[word, label]`, which is infinite for a label that is not on offer."""
        found = np.argmin(costs, 1).astype(np.int32)
        cdef int[::1] best = found
        cdef float[:, ::1] own = np.array(costs, np.float32)
        cdef Arena arena = Arena()
        cdef Search search
        cdef int64_t s, first = 0, longest = np.max(lengths, initial=0)
        if own.shape[1] != self.n_labels or not np.sum(lengths) == facts.shape[1] == own.shape[0] or 0 in lengths:
            raise ValueError("the costs are of other words or labels")
        search.holders = <int*>arena.take((longest * self.n_roles + 1) * sizeof(int))
        search.labels = <int*>arena.take((longest + 1) * sizeof(int))
        with nogil:
            for s in range(lengths.shape[0]):
                search.n, search.costs, search.best = lengths[s], &own[first, 0], &best[first]
                search.heads, search.kinds, search.settings = &facts[0, first], &facts[1, first], &facts[2, first]
                self.start(&search)
                self.descend(&search, 0, 0)
                first += lengths[s]
        return found
