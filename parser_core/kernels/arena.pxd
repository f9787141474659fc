cimport cython

from parser_core.kernels.simd cimport Kernel


@cython.final
cdef class Arena:
    cdef char* block
    cdef size_t used, capacity
    cdef Kernel kernel

    cdef void* take(self, size_t size) except NULL nogil
    cdef void* zeros(self, size_t size) except NULL nogil
    cdef void reset(self) noexcept nogil
