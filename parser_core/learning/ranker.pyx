"""A linear model that chooses among candidates, each with features of its own."""

cimport cython
from libc.math cimport expf, fabs

from parser_core.learning.classifier cimport CLASSIFIER_UNIT

cdef double SMALL_GRADIENT = 0.005


@cython.final
cdef class Ranker:
    def __init__(self, weights):
        """Opens a ranker over weights whose number is a power of two."""
        self.weights, self.shift = weights, 65 - len(weights).bit_length()

    @staticmethod
    def learning(Learner learner, double dropout, seed):
        """A ranker that reads the learner's weights, and improves them with every election."""
        cdef Ranker ranker = Ranker(learner.weights)
        ranker.learner, ranker.training = learner, True
        ranker.random, ranker.dropout = seed, int(dropout * 2.0 ** 64)
        return ranker

    cdef int elect(self, const Ballot* ballot) noexcept nogil:
        """Returns the best candidate; ties go to the first."""
        cdef int candidate, best = 0
        for candidate in range(ballot.count):
            if ballot.scores[candidate] > ballot.scores[best]:
                best = candidate
        if self.training:
            learn(self.learner, ballot, ballot.scores[best])
            self.random = mix(self.random)
        return best


cdef void learn(Learner learner, const Ballot* ballot, int top) noexcept nogil:
    """An AdaGrad step towards the right candidates' summed probability. A ballot without one teaches nothing."""
    cdef float odds[MAX_CANDIDATES]
    cdef float gradient, total = 0, right = 0
    cdef int candidate, i
    for candidate in range(ballot.count):
        odds[candidate] = expf(<float>(ballot.scores[candidate] - top) / <int>CLASSIFIER_UNIT)
        total += odds[candidate]
        right += odds[candidate] * ballot.right[candidate]
    if right == 0:
        return
    for candidate in range(ballot.count):
        gradient = odds[candidate] * ballot.right[candidate] / right - odds[candidate] / total
        if fabs(gradient) > SMALL_GRADIENT:
            for i in range(ballot.sizes[candidate]):
                learner.ascend(ballot.features[candidate][i], gradient)
    learner.clock += 1
