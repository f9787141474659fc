"""Weights in training. Scoring always reads the 16-bit copy, so training and parsing share one path."""

import numpy as np

cimport cython


def round_weights(values, unit):
    return np.clip(np.rint(values * unit), -32767, 32767).astype(np.int16)


@cython.final
cdef class Learner:
    def __init__(self, size, float unit, float rate=0):
        self.weights, self.memory = np.zeros(size, np.int16), np.zeros((size, 3), np.float32)
        cdef int16_t[::1] rounded = self.weights
        cdef float[:, ::1] memory = self.memory
        self.rounded, self.cells = &rounded[0], <Cell*>&memory[0, 0]
        self.unit, self.rate, self.clock = unit, rate, 1

    def start_from(self, weights):
        """Takes 16-bit weights that were trained before, in place of zeros."""
        self.weights[:], self.memory[:, 0] = weights, weights / np.float32(self.unit)

    def current(self):
        """The weights as they stand, before rounding and averaging."""
        return self.memory[:, 0].copy()

    def averaged(self):
        """The 16-bit weights, averaged over every step so far."""
        return round_weights(self.memory[:, 0] - self.memory[:, 1] / np.float32(self.clock), self.unit)
