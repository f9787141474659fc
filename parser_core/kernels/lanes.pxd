from libc.stdint cimport int16_t, uint32_t, uint64_t

from parser_core.kernels.simd cimport Kernel


cdef extern from "kernels/lanes.h" nogil:
    int SHARES_AT_ONCE "TT_SHARES_AT_ONCE"
    void ask_for_rows "tt_ask_for_rows"(
        Kernel kernel, const uint64_t* head, const uint64_t* dependent, uint64_t salt, int count, int shift,
        const int16_t* weights, uint32_t* rows
    )
    void rows_of_heads "tt_rows_of_heads"(
        Kernel kernel, const uint32_t* heads, size_t count, const uint32_t* dependent, uint32_t salt, size_t width,
        int shift, uint32_t* rows
    )
    int sum_lanes "tt_sum_lanes"(const int16_t* weights, const uint32_t* rows, size_t count, size_t lane)
