cimport cython
from libc.stdint cimport uint64_t


cdef struct Entry:
    uint64_t key
    long long value


@cython.final
cdef class Index:
    cdef object memory
    cdef Entry* entries
    cdef uint64_t mask

    cdef inline Entry* entry(self, uint64_t key) noexcept nogil:
        cdef uint64_t at = key >> 32 & self.mask
        while self.entries[at].value and self.entries[at].key != key:
            at = at + 1 & self.mask
        return self.entries + at

    cdef inline int find(self, uint64_t key) noexcept nogil:
        return self.entry(key).value
