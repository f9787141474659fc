cimport cython
from libc.stdint cimport int16_t, int64_t

from parser_core.features.batch cimport Batch, Tokens


@cython.final
cdef class Examples:
    cdef readonly Batch batch
    cdef const int[::1] heads
    cdef const int64_t[::1] starts
    cdef const int16_t[::1] priors

    cdef inline Tokens sentence(self, Py_ssize_t index) noexcept nogil:
        cdef Tokens tokens = self.batch.sentence(index)
        tokens.prior = &self.priors[self.starts[index]]
        return tokens
