cimport cython


@cython.final
cdef class Arena:
    cdef char* block
    cdef size_t used, capacity
    cdef bint avx2

    cdef void* take(self, size_t size) except NULL nogil
    cdef void* zeros(self, size_t size) except NULL nogil
    cdef void reset(self) noexcept nogil
