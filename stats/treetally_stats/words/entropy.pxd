from libc.math cimport log
from libc.stdint cimport int64_t

cdef enum:
    TABULATED = 1 << 16


cdef inline double n_log_n(const double* table, int64_t n) noexcept nogil:
    return table[n] if n < TABULATED else n * log(<double>n)


cdef inline void tabulate(double* table) noexcept nogil:
    cdef int n
    table[0] = 0
    for n in range(1, TABULATED):
        table[n] = n * log(<double>n)
