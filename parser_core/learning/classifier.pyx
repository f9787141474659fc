"""A multi-class linear model. A feature's key selects one contiguous row that holds a weight per lane.

A class's score is the sum of its lanes, so that classes with something in common share weights. Classes come in
groups, and a decision is among one group.
"""

import numpy as np

cimport cython
from libc.math cimport expf

from parser_core.arena cimport Arena
from parser_core.features.batch cimport mix
from parser_core.simd cimport prefetch, sum_rows


@cython.final
cdef class Classifier:
    def __init__(self, Templates templates, lanes, groups, weights, Learner learner=None, dropout=0.0, seed=0):
        """Class c owns lanes[c] (padded with -1); group g is the classes groups[g] .. groups[g + 1]."""
        self.templates, self.lanes, self.groups, self.weights = templates, lanes, groups, weights
        self.width = (int(lanes.max()) + 8) // 8 * 8
        self.shift = 65 - (len(weights) - MAX_WIDTH).bit_length()
        if self.width > MAX_WIDTH or np.diff(groups).max() > MAX_CHOICES or groups[len(groups) - 1] > len(lanes):
            raise ValueError("too many classes")
        self.avx2, self.learner, self.training = (<Arena>Arena()).avx2, learner, learner is not None
        self.random, self.dropout = seed, int(dropout * 2.0 ** 64)

    cdef void read(self, const Tokens* tokens, const int* at, hash_t salt, Decision* decision) noexcept nogil:
        cdef hash_t keys[MAX_TEMPLATES]
        cdef int t
        self.templates.keys(tokens, at, salt, keys)
        decision.n_rows = 0
        for t in range(self.templates.count):
            self.add_row(keys[t], decision)

    cdef void add_row(self, hash_t key, Decision* decision) noexcept nogil:
        cdef uint32_t row = key >> self.shift
        if self.training:
            self.random += 1
            if mix(self.random) < self.dropout:
                return
        prefetch(&self.weights[row])
        prefetch(&self.weights[row + self.width - 1])
        decision.rows[decision.n_rows] = row
        decision.n_rows += 1

    cdef int choose(self, int group, Decision* decision) noexcept nogil:
        cdef int sums[MAX_WIDTH + 1]
        cdef int choice, k, score, best = 0, top = -(1 << 30), depth = self.lanes.shape[1]
        decision.first, decision.stop = self.groups[group], self.groups[group + 1]
        cdef const int* lanes = &self.lanes[decision.first, 0]
        sums[0] = 0  # what lane -1 reads
        sum_rows(self.avx2, &self.weights[0], decision.rows, decision.n_rows, self.width, &sums[1])
        for choice in range(decision.stop - decision.first):
            score = 0
            for k in range(depth):
                score += sums[1 + lanes[choice * depth + k]]
            decision.scores[choice] = score
            best = choice if score > top else best
            top = max(top, score)
        decision.best = decision.first + best
        return decision.best

    cdef void push(self, const Decision* decision, int choice, float gradient) noexcept nogil:
        cdef int k, i, lane
        for k in range(self.lanes.shape[1]):
            lane = self.lanes[choice, k]
            if lane >= 0:
                for i in range(decision.n_rows):
                    self.learner.ascend(decision.rows[i] + lane, gradient)

    cdef int decide(
        self, const Tokens* tokens, const int* at, hash_t salt, int group, int gold, Decision* decision
    ) noexcept nogil:
        """Returns the best class. In training it then takes an AdaGrad step on the softmax loss for `gold`."""
        if self.groups[group + 1] - self.groups[group] == 1:
            decision.best = decision.first = self.groups[group]
            decision.stop = decision.first + 1
            return decision.best
        self.read(tokens, at, salt, decision)
        self.choose(group, decision)
        if self.training:
            learn_softmax(self, decision, gold)
        return decision.best


cdef void learn_softmax(Classifier model, const Decision* decision, int gold) noexcept nogil:
    cdef float odds[MAX_CHOICES]
    cdef float gradients[MAX_WIDTH + 1]
    cdef float gap, total = 0
    cdef int i, k, count = decision.stop - decision.first, top = decision.scores[decision.best - decision.first]
    for i in range(count):
        gap = <float>(decision.scores[i] - top) / <int>CLASSIFIER_UNIT
        odds[i] = expf(gap) if gap > -8 else 0
        total += odds[i]
    for k in range(model.width + 1):
        gradients[k] = 0
    for i in range(count):
        if odds[i] > 0 or decision.first + i == gold:
            for k in range(model.lanes.shape[1]):
                gradients[1 + model.lanes[decision.first + i, k]] += (decision.first + i == gold) - odds[i] / total
    # Skipping small gradients keeps the rows sparse, and so keeps hash collisions rare.
    for k in range(model.width):
        if gradients[1 + k] > 0.02 or gradients[1 + k] < -0.02:
            for i in range(decision.n_rows):
                model.learner.ascend(decision.rows[i] + k, gradients[1 + k])
    model.learner.clock += 1
