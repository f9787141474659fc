"""Candidates: the arcs that the pruner finds likely, each with its chance among the likely heads of its dependent.

An arc is two 16-bit numbers: how far the head is from the dependent; then how far the dependent is from that of the
arc before it, above CHANCE_BITS of its chance. Those repeat often, and so compress well.
"""

import numpy as np

from libc.math cimport rint
from libc.stdint cimport int16_t, uint16_t

from parser_core.features.batch cimport PRIOR_UNIT, Batch, Tokens, hash_t
from parser_core.features.templates cimport Templates, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.table cimport ENTRY_SHIFT

cpdef enum:
    CHANCE_UNIT = 16  # a probability of 1
    # Until keys are sorted, the bits that a table ignores hold a note: from the lowest up, the arc's chance, whether it
    # was attached, whether it is far, and the template's number.
    CHANCE_BITS = 5
    ATTACHED_BIT = 5
    FAR_BIT = 6
    TEMPLATE_BIT = 7

MARGIN = 3.5  # in log-odds below the pruner's best head
_ODDS = np.exp(-np.arange(int(MARGIN * PRIOR_UNIT) + 1) / PRIOR_UNIT)


def list_candidates(const int16_t[::1] priors, const int[::1] lengths):
    """The candidates in each sentence's matrix of the pruner's scores: [arcs, 2], and where each sentence's start."""
    cdef const double[::1] odds = _ODDS
    cdef int lowest = 1 - odds.shape[0], d, h, i, width, last, found, chance
    if priors.shape[0] != np.square(np.asarray(lengths) + np.int64(1)).sum():
        raise ValueError("the scores are of other sentences")
    arcs = np.empty((np.count_nonzero(np.asarray(priors) >= lowest) + 1, 2), np.int16)
    bounds = np.zeros(lengths.shape[0] + 1, np.int32)
    cdef int16_t[:, ::1] out = arcs
    cdef int[::1] ends = bounds
    cdef Py_ssize_t s, cell = 0
    cdef const int16_t* scores
    cdef int count = 0
    cdef double total
    with nogil:
        for s in range(lengths.shape[0]):
            width, last = lengths[s] + 1, 0
            for d in range(1, width):
                scores, found, total = &priors[cell + d * width], count, 0
                for h in range(width):
                    out[found, 0] = h - d
                    found += scores[h] >= lowest
                for i in range(count, found):
                    total += odds[-scores[d + out[i, 0]]]
                for i in range(count, found):
                    chance = <int>rint(odds[-scores[d + out[i, 0]]] / total * CHANCE_UNIT)
                    out[i, 1], last = (d - last) << CHANCE_BITS | chance, d
                count = found
            ends[s + 1], cell = count, cell + width * width
    return arcs[:count], bounds


def candidate_keys(
    Templates templates, Batch batch, const int16_t[:, ::1] arcs, const int[::1] bounds, const int[::1] heads,
    int longest_near,
):
    """Each template's key of each candidate, with its note. `heads` has the parse, by row."""
    if bounds.shape[0] != batch.count + 1 or bounds[batch.count] > arcs.shape[0]:
        raise ValueError("the candidates are of other sentences")
    keys = np.empty((bounds[batch.count] - bounds[0]) * templates.count, np.uint64)
    cdef hash_t[::1] out = keys
    cdef Arena arena = Arena()
    cdef Tokens tokens
    cdef const hash_t* shares
    cdef Py_ssize_t s, at = 0
    cdef int i, t, h, d, count = templates.count
    cdef hash_t note, key
    with nogil:
        for s in range(batch.count):
            arena.reset()
            tokens, d = batch.sentence(s), 0
            shares = templates.shares(&tokens, arena)
            for i in range(bounds[s], bounds[s + 1]):
                d += <uint16_t>arcs[i, 1] >> <int>CHANCE_BITS
                h = d + arcs[i, 0]
                if not (0 <= h <= tokens.n and d <= tokens.n):
                    with gil:
                        raise ValueError("the candidates are of other sentences")
                note = arcs[i, 1] & (1 << CHANCE_BITS) - 1
                note |= (heads[tokens.row + d] == h) << ATTACHED_BIT | (abs(h - d) > longest_near) << FAR_BIT
                for t in range(count):
                    key = shares[2 * h * count + t] + shares[(2 * d + 1) * count + t] + direction_salt(d > h)
                    out[at + t] = key >> <int>ENTRY_SHIFT << <int>ENTRY_SHIFT | t << TEMPLATE_BIT | note
                at += count
    return keys
