from libc.stdint cimport int16_t, uint16_t, uint32_t


cdef extern from "kernels/simd.h" nogil:
    void prefetch "tt_prefetch"(const void* address)
    bint has_avx2 "tt_has_avx2"()
    void sum_rows "tt_sum_rows"(
        bint avx2, const int16_t* weights, const uint32_t* rows, int count, int width, int* sums
    )
    uint16_t match "tt_match"(const uint16_t* line, uint16_t fingerprint)
