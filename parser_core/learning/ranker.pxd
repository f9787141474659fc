cimport cython
from libc.stdint cimport int16_t, uint32_t

from parser_core.features.batch cimport hash_t, mix
from parser_core.learning.learner cimport Learner

cdef enum:
    MAX_CANDIDATES = 256
    MAX_FEATURES = 128  # of a candidate


cdef struct Ballot:
    int count  # of candidates
    int scores[MAX_CANDIDATES]
    # The rest is filled in training only.
    bint right[MAX_CANDIDATES]
    int sizes[MAX_CANDIDATES]
    uint32_t features[MAX_CANDIDATES][MAX_FEATURES]


@cython.final
cdef class Ranker:
    cdef Learner learner
    cdef const int16_t[::1] weights
    cdef int shift
    cdef bint training
    cdef hash_t random, dropout

    cdef inline void nominate(self, Ballot* ballot, bint right) noexcept nogil:
        """Starts a candidate, for which the ballot must have room."""
        ballot.scores[ballot.count] = ballot.sizes[ballot.count] = 0
        ballot.right[ballot.count] = right
        ballot.count += 1

    cdef inline void add(self, Ballot* ballot, int template, hash_t values) noexcept nogil:
        """Gives the latest candidate a feature. Dropout hides a template from all candidates of a ballot."""
        cdef uint32_t index = mix(values + template) >> self.shift
        cdef int last = ballot.count - 1
        if self.training:
            if mix(self.random + template) < self.dropout or ballot.sizes[last] == MAX_FEATURES:
                return
            ballot.features[last][ballot.sizes[last]] = index
            ballot.sizes[last] += 1
        ballot.scores[last] += self.weights[index]

    cdef int elect(self, const Ballot* ballot) noexcept nogil


cdef inline int magnitude(int count) noexcept nogil:
    """0, 1, 2, 3-4, 5-10, 11-30, and more."""
    return min(max(count, 0), 3) + (count > 4) + (count > 10) + (count > 30)
