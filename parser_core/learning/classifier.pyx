"""A multi-class linear model. A feature's key selects one contiguous row that holds a weight per component.

A class's score is the sum of its components, so that classes with something in common share weights. Classes
come in groups, and a decision is among one group.
"""

import numpy as np

cimport cython
from libc.math cimport expf, fabs

from parser_core.features.batch cimport mix
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport prefetch, sum_rows

cdef enum:
    WEIGHTS_PER_LINE = 32  # of the cache

cdef float NEGLIGIBLE_LOG_ODDS = -8
cdef double SMALL_GRADIENT = 0.02


cdef inline void prefetch_row(const int16_t* row, int width) noexcept nogil:
    cdef const int16_t* last = row + width - 1
    while row < last:
        prefetch(row)
        row += <int>WEIGHTS_PER_LINE
    prefetch(last)


@cython.final
cdef class Classifier:
    def __init__(self, state, weights):
        """Opens the classifier of a `ClassifierState`, with `weights` in place of the state's own."""
        self.templates, self.weights = Templates(state["templates"], state["roles"]), weights
        self.components, self.groups = components, groups = state["components"], state["groups"]
        self.width = (int(components.max()) + 8) // 8 * 8
        self.shift = 65 - (len(weights) - MAX_WIDTH).bit_length()
        if self.width > MAX_WIDTH or np.diff(groups).max() > MAX_CHOICES or groups[len(groups) - 1] > len(components):
            raise ValueError("too many classes")
        self.kernel = (<Arena>Arena()).kernel

    @staticmethod
    def learning(state, Learner learner, double dropout, seed):
        """A classifier that reads the learner's weights, and improves them with every decision."""
        cdef Classifier model = Classifier(state, learner.weights)
        model.learner, model.training = learner, True
        model.random, model.dropout = seed, int(dropout * 2.0 ** 64)
        return model

    cdef void read(self, const Question* question, Decision* decision) noexcept nogil:
        cdef hash_t keys[MAX_TEMPLATES]
        cdef int t, count = self.templates.count, shift = self.shift, width = self.width
        cdef const int16_t* weights = &self.weights[0]
        self.templates.keys(question.tokens, question.at, question.salt, keys)
        decision.n_rows = 0
        if self.training:
            for t in range(count):
                self.add_row(keys[t], decision)
            return
        for t in range(count):
            decision.rows[t] = keys[t] >> shift
            prefetch_row(weights + decision.rows[t], width)
        decision.n_rows = count

    cdef void add_row(self, hash_t key, Decision* decision) noexcept nogil:
        cdef uint32_t row = key >> self.shift
        if self.training:
            self.random += 1
            if mix(self.random) < self.dropout:
                return
        prefetch_row(&self.weights[row], self.width)
        decision.rows[decision.n_rows] = row
        decision.n_rows += 1

    cdef int choose(self, int group, Decision* decision) noexcept nogil:
        cdef int sums[MAX_WIDTH + 1]
        cdef int choice, k, score, best = 0, top = -(1 << 30), depth = self.components.shape[1]
        decision.first, decision.stop = self.groups[group], self.groups[group + 1]
        cdef const int* components = &self.components[decision.first, 0]
        sums[0] = 0  # what component -1 reads
        sum_rows(self.kernel, &self.weights[0], decision.rows, decision.n_rows, self.width, &sums[1])
        for choice in range(decision.stop - decision.first):
            score = 0
            for k in range(depth):
                score += sums[1 + components[choice * depth + k]]
            decision.scores[choice] = score
            best = choice if score > top else best
            top = max(top, score)
        decision.best = decision.first + best
        return decision.best

    cdef void push(self, const Decision* decision, int choice, float gradient) noexcept nogil:
        cdef int k, i, component
        for k in range(self.components.shape[1]):
            component = self.components[choice, k]
            if component >= 0:
                for i in range(decision.n_rows):
                    self.learner.ascend(decision.rows[i] + component, gradient)

    cdef int decide(self, const Question* question, Decision* decision) noexcept nogil:
        """Returns the best class. In training it then takes an AdaGrad step on the softmax loss."""
        cdef int group = question.group
        if self.groups[group + 1] - self.groups[group] == 1:
            decision.best = decision.first = self.groups[group]
            decision.stop = decision.first + 1
            return decision.best
        self.read(question, decision)
        self.choose(group, decision)
        if self.training:
            learn_softmax(self, decision, question.gold)
        return decision.best


cdef void learn_softmax(Classifier model, const Decision* decision, int gold) noexcept nogil:
    cdef float odds[MAX_CHOICES]
    cdef float gradients[MAX_WIDTH + 1]
    cdef float gap, total = 0
    cdef int i, k, component, count = decision.stop - decision.first
    cdef int top = decision.scores[decision.best - decision.first]
    for i in range(count):
        gap = <float>(decision.scores[i] - top) / <int>CLASSIFIER_UNIT
        odds[i] = expf(gap) if gap > NEGLIGIBLE_LOG_ODDS else 0
        total += odds[i]
    for k in range(model.width + 1):
        gradients[k] = 0
    for i in range(count):
        if odds[i] > 0 or decision.first + i == gold:
            for k in range(model.components.shape[1]):
                component = model.components[decision.first + i, k]
                gradients[1 + component] += (decision.first + i == gold) - odds[i] / total
    # Skipping small gradients keeps the rows sparse, and so keeps hash collisions rare.
    for k in range(model.width):
        if fabs(gradients[1 + k]) > SMALL_GRADIENT:
            for i in range(decision.n_rows):
                model.learner.ascend(decision.rows[i] + k, gradients[1 + k])
    model.learner.clock += 1
