/* The few vector loops that Cython cannot spell. All are integer sums, so every path gives the same result. */
#ifndef TREETALLY_SIMD_H
#define TREETALLY_SIMD_H
#include <stdint.h>
#include <string.h>

#include "kernel.h"

typedef uint16_t tt_u16x8 __attribute__((vector_size(16)));
typedef uint64_t tt_u64x2 __attribute__((vector_size(16)));

#define tt_prefetch(address) __builtin_prefetch(address)

#define TT_SUM_ROWS(name, attributes)                                                              \
    attributes static inline void name(const int16_t *weights, const uint32_t *rows, int count,    \
                                       int width, int32_t *sums) {                                 \
        for (int at = 0; at < width; at += 8) {                                                    \
            int32_t sum[8] = {0};                                                                  \
            for (int i = 0; i < count; i++) {                                                      \
                const int16_t *row = weights + rows[i] + at;                                       \
                _Pragma("GCC unroll 1") for (int j = 0; j < 8; j++) sum[j] += row[j];              \
            }                                                                                      \
            memcpy(sums + at, sum, sizeof sum);                                                    \
        }                                                                                          \
    }
TT_SUM_ROWS(tt_sum_rows_portable, )

#if TT_HAS_X86
#define TT_WIDEN(address) _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)(address)))

TT_FOR_AVX2 static inline void tt_sum_rows_avx2(
    const int16_t *weights, const uint32_t *rows, int count, int width, int32_t *sums) {
    int at = 0;
    for (; at + 32 <= width; at += 32) {
        __m256i sum[4] = {{0}};
        for (int i = 0; i < count; i++)
            for (int j = 0; j < 4; j++)
                sum[j] = _mm256_add_epi32(sum[j], TT_WIDEN(weights + rows[i] + at + 8 * j));
        memcpy(sums + at, sum, sizeof sum);
    }
    for (; at < width; at += 8) {
        __m256i sum = {0};
        for (int i = 0; i < count; i++) sum = _mm256_add_epi32(sum, TT_WIDEN(weights + rows[i] + at));
        memcpy(sums + at, &sum, sizeof sum);
    }
}
#else
#define tt_sum_rows_avx2 tt_sum_rows_portable
#endif

/* sums[j] = the sum over i of weights[rows[i] + j]; width is a multiple of 8. */
static inline void tt_sum_rows(tt_kernel kernel, const int16_t *weights, const uint32_t *rows, int count, int width,
                               int32_t *sums) {
    if (kernel >= TT_AVX2) tt_sum_rows_avx2(weights, rows, count, width, sums);
    else tt_sum_rows_portable(weights, rows, count, width, sums);
}

/* A table line is 16 fingerprints, then their 16 payloads. Returns the matching payload, or 0. */
static inline uint16_t tt_match(const uint16_t *line, uint16_t fingerprint) {
    tt_u16x8 part[4];
    memcpy(part, line, sizeof part);
    tt_u64x2 hits = (tt_u64x2)(((tt_u16x8)(part[0] == fingerprint) & part[2]) |
                               ((tt_u16x8)(part[1] == fingerprint) & part[3]));
    uint64_t folded = hits[0] | hits[1];
    folded |= folded >> 32;
    return (uint16_t)(folded | folded >> 16);
}
#endif
