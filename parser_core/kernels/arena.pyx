"""Scratch memory for one thread: taken piece by piece during a sentence, and given back at once."""

from parser_core.kernels.choice import NAMES, kernel_name

cimport cython
from libc.stdlib cimport free
from libc.string cimport memset
from posix.stdlib cimport posix_memalign

from parser_core.kernels.simd cimport Kernel

cdef enum:
    LINE = 64  # of the cache. Every piece starts on one, so that no vector lies across two
    HEADER = LINE  # each block starts with a pointer to the smaller block it replaced


cdef void free_chain(char* block) noexcept nogil:
    cdef char* older
    while block != NULL:
        older = (<char**>block)[0]
        free(block)
        block = older


@cython.final
cdef class Arena:
    def __cinit__(self):
        self.kernel = <Kernel><int>NAMES.index(kernel_name())

    def __dealloc__(self):
        free_chain(self.block)

    cdef void* take(self, size_t size) except NULL nogil:
        cdef char* larger
        cdef size_t capacity
        size = (size + LINE - 1) & ~<size_t>(LINE - 1)
        if self.block == NULL or self.used + size > self.capacity:
            capacity = max(2 * self.capacity, size + (1 << 18))
            if posix_memalign(<void**>&larger, LINE, capacity) != 0:
                with gil:
                    raise MemoryError()
            (<char**>larger)[0] = self.block
            self.block, self.capacity, self.used = larger, capacity, HEADER
        self.used += size
        return self.block + self.used - size

    cdef void* zeros(self, size_t size) except NULL nogil:
        return memset(self.take(size), 0, size)

    cdef void reset(self) noexcept nogil:
        if self.block != NULL:
            free_chain((<char**>self.block)[0])
            (<char**>self.block)[0] = NULL
            self.used = HEADER
