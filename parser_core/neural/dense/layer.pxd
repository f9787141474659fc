cimport cython
from libc.stdint cimport int32_t

from parser_core.kernels.simd cimport Kernel


cdef extern from "kernels/product.h" nogil:
    ctypedef struct Matrix "tt_matrix":
        const char* weights
        const float* scales
        const float* biases
        const int32_t* offsets
        size_t steps
        int width

    void multiply "tt_multiply"(Kernel kernel, const Matrix* matrix, const void* inputs, int rows, float* out)

cpdef enum:
    ACTIVATION_UNIT = 1024  # a value of 1, as layers pass it on
    ACTIVATION_LIMIT = 6  # no such value is further from 0
    PANEL = 16  # as TT_PANEL
    STEP = 4  # as TT_STEP
    BLOCK_STEPS = 4  # as TT_BLOCK_STEPS
    BYTE_ZERO = 128  # as TT_BYTE_ZERO

cdef enum:
    BLOCK_ROWS = 48  # so many are multiplied at once, and their outputs used while still in the cache


@cython.final
cdef class Layer:
    cdef object state  # which owns the matrix's memory
    cdef Matrix matrix
    cdef readonly object dtype  # of its inputs
    cdef readonly int inputs  # without the padding to whole blocks that bytes have
    cdef readonly int outputs  # the matrix's width without its padding
    cdef Kernel kernel
