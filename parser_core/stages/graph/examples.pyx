"""What a graph parser learns from: sentences with their right heads and the pruner's jackknifed scores."""

cimport cython


@cython.final
cdef class Examples:
    def __init__(self, Batch batch, heads, priors):
        self.batch, self.heads, self.starts, self.priors = batch, heads, priors.starts, priors.values
