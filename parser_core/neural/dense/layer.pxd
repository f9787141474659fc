cimport cython
from libc.stdint cimport int16_t

from parser_core.kernels.simd cimport Kernel


cdef extern from "kernels/product.h" nogil:
    ctypedef struct Matrix "tt_matrix":
        const int16_t* weights
        const float* scales
        const float* biases
        int depth, width

    void multiply "tt_multiply"(Kernel kernel, const Matrix* matrix, const int16_t* inputs, int rows, float* out)

cpdef enum:
    ACTIVATION_UNIT = 1024  # a value of 1, as layers pass it on
    ACTIVATION_LIMIT = 6  # no such value is further from 0
    PANEL = 16  # as TT_PANEL

cdef enum:
    BLOCK_ROWS = 48  # so many are multiplied at once, and their outputs used while still in the cache


@cython.final
cdef class Layer:
    cdef object state  # which owns the matrix's memory
    cdef Matrix matrix
    cdef readonly int outputs  # the matrix's width without its padding
    cdef Kernel kernel
