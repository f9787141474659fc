from libc.stdint cimport int16_t, uint16_t, uint32_t, uint64_t


cdef extern from "kernels/kernel.h" nogil:
    ctypedef enum Kernel "tt_kernel":
        PORTABLE "TT_PORTABLE"
    bint can_run "tt_can_run"(Kernel kernel)


cdef extern from "kernels/simd.h" nogil:
    void prefetch "tt_prefetch"(const void* address)
    int leading_zeros "__builtin_clzll"(uint64_t value)  # which may not be 0
    void sum_rows "tt_sum_rows"(
        Kernel kernel, const int16_t* weights, const uint32_t* rows, int count, int width, int* sums
    )
    uint16_t match "tt_match"(const uint16_t* line, uint16_t fingerprint)
