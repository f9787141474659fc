"""Interpolates a classifier with the small network: their log-odds are added, unless the network has no doubt."""

import numpy as np

cimport cython

from parser_core.features.batch cimport PRIOR_UNIT
from parser_core.learning.classifier cimport CLASSIFIER_UNIT


cdef struct Favourites:
    # The classes on offer that the network has within reach, best first, and how far each is ahead of all the rest.
    int count
    int choices[RANKS]
    int margins[RANKS]


cdef Favourites favourites_of(Interpolation interpolation, Py_ssize_t row, int first, int stop) noexcept nogil:
    cdef Favourites found
    cdef int rank, i, choice, gap, horizon = interpolation.ranked[row, RANKS - 1, 1]
    cdef bint listed
    found.count = 0
    for rank in range(RANKS):
        choice, gap = interpolation.choices[interpolation.ranked[row, rank, 0]], interpolation.ranked[row, rank, 1]
        if gap >= horizon:
            break
        listed = False
        for i in range(found.count):
            listed |= found.choices[i] == choice
        if first <= choice < stop and not listed:
            if found.count == 0:
                horizon = min(horizon, gap + interpolation.reach)
            found.choices[found.count], found.margins[found.count] = choice, horizon - gap
            found.count += 1
    return found


@cython.final
cdef class Interpolation:
    def __init__(self, state, ranked):
        """Takes an `InterpolationState`, and the network's best classes for each row, as `ranking.ranked` gives them.
        """
        self.ranked, self.choices, self.reach = ranked, state["choices"], round(state["reach"] * PRIOR_UNIT)
        self.network_weight = state["trust"] * CLASSIFIER_UNIT / PRIOR_UNIT
        if ranked.shape[1:] != (RANKS, 2) or ranked[:, :, 0].view(np.uint16).max(initial=0) >= self.choices.shape[0]:
            raise ValueError("the network's scores are of other classes")

    cdef int decide(
        self, Classifier model, const Question* question, Py_ssize_t row, Decision* decision
    ) noexcept nogil:
        cdef int first = model.groups[question.group], stop = model.groups[question.group + 1], i, choice
        cdef Favourites favourites = favourites_of(self, row, first, stop)
        if favourites.count == 1 and (favourites.margins[0] >= self.reach or stop - first == 1):
            decision.best = decision.first = favourites.choices[0]
            decision.stop, decision.scores[0] = decision.first + 1, 0
            return decision.best
        model.decide(question, decision)
        for i in range(favourites.count):
            choice = favourites.choices[i]
            decision.scores[choice - first] += <int>(self.network_weight * favourites.margins[i])
            if decision.scores[choice - first] > decision.scores[decision.best - first]:
                decision.best = choice
        return decision.best
