/* A tile of the matrix product, which is a few rows by one panel or more, in each instruction set.

   In a tile, `rows` and `panels` must be constants, so that the sums stay in registers. */
#ifndef TREETALLY_TILES_H
#define TREETALLY_TILES_H
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "kernel.h"

#define TT_PANEL 16      /* outputs whose weights lie together: [depth / 2][TT_PANEL][2] */
#define TT_TILE_ROWS 6   /* with AVX2, two registers of sums for each, two of weights, an input and a product make all 16 */
#define TT_WIDE_PANELS 4 /* AVX-512 has a panel in one register, and 32 of those */
#define TT_UNROLLED _Pragma("GCC unroll 6")

typedef struct {
    const int16_t *weights; /* panel after panel */
    const float *scales, *biases;
    int depth; /* inputs, an even number */
    int width; /* outputs, a multiple of TT_PANEL */
} tt_matrix;

/* Two neighbouring inputs, which every instruction set multiplies at once. */
TT_INLINE int32_t tt_pair_at(const int16_t *inputs) {
    int32_t pair;
    memcpy(&pair, inputs, sizeof pair);
    return pair;
}

TT_INLINE void tt_tile_portable(const tt_matrix *matrix, int column, const int16_t *inputs, int rows, float *out) {
    const int16_t *panel = matrix->weights + (size_t)column * matrix->depth;
    for (int row = 0; row < rows; row++, inputs += matrix->depth, out += matrix->width) {
        int32_t sums[TT_PANEL] = {0};
        for (int k = 0; k < matrix->depth; k += 2) {
            const int16_t *pairs = panel + k * TT_PANEL;
            _Pragma("GCC unroll 1") for (int j = 0; j < TT_PANEL; j++)
                sums[j] += inputs[k] * pairs[2 * j] + inputs[k + 1] * pairs[2 * j + 1];
        }
        for (int j = 0; j < TT_PANEL; j++)
            out[column + j] = (float)sums[j] * matrix->scales[column + j] + matrix->biases[column + j];
    }
}

#if TT_HAS_X86
#if defined(TT_EMULATED)
#define TT_SETTLE(sum)
#else
#define TT_SETTLE(sum) __asm__("" : "+v"(sum)) /* or the compiler does all products first, and spills them */
#endif

/* AVX2 and AVX-VNNI differ only in `add_products`, which adds each pair's two products to its sum. */
#define TT_TILE_OF_256_BITS(name, target, add_products)                                                           \
    target TT_INLINE void name(const tt_matrix *matrix, int column, const int16_t *inputs, int rows, float *out) { \
        const size_t depth = matrix->depth;                                                                       \
        const __m256i *panel = (const __m256i *)(matrix->weights + column * depth);                               \
        __m256i sums[TT_TILE_ROWS][2];                                                                            \
        TT_UNROLLED for (int row = 0; row < rows; row++) sums[row][0] = sums[row][1] = _mm256_setzero_si256();    \
        for (size_t k = 0; k < depth; k += 2) {                                                                   \
            const __m256i weights[2] = {_mm256_loadu_si256(panel + k), _mm256_loadu_si256(panel + k + 1)};        \
            TT_UNROLLED for (int row = 0; row < rows; row++) {                                                    \
                const __m256i input = _mm256_set1_epi32(tt_pair_at(inputs + row * depth + k));                    \
                TT_UNROLLED for (int half = 0; half < 2; half++) {                                                \
                    sums[row][half] = add_products(sums[row][half], input, weights[half]);                        \
                    TT_SETTLE(sums[row][half]);                                                                   \
                }                                                                                                 \
            }                                                                                                     \
        }                                                                                                         \
        TT_UNROLLED for (int half = 0; half < 2; half++) {                                                        \
            const int first = column + 8 * half;                                                                  \
            const __m256 scales = _mm256_loadu_ps(matrix->scales + first);                                        \
            const __m256 biases = _mm256_loadu_ps(matrix->biases + first);                                        \
            TT_UNROLLED for (int row = 0; row < rows; row++) {                                                    \
                const __m256 scaled = _mm256_mul_ps(_mm256_cvtepi32_ps(sums[row][half]), scales);                 \
                _mm256_storeu_ps(out + (size_t)row * matrix->width + first, _mm256_add_ps(scaled, biases));       \
            }                                                                                                     \
        }                                                                                                         \
    }
#define TT_ADD_PRODUCTS_IN_TWO_STEPS(sum, input, weights) _mm256_add_epi32(sum, _mm256_madd_epi16(input, weights))
TT_TILE_OF_256_BITS(tt_tile_avx2, TT_FOR_AVX2, TT_ADD_PRODUCTS_IN_TWO_STEPS)
#if TT_HAS_AVX_VNNI
TT_TILE_OF_256_BITS(tt_tile_avx_vnni, TT_FOR_AVX_VNNI, _mm256_dpwssd_avx_epi32)
#endif

TT_FOR_AVX512 TT_INLINE void tt_panels_avx512(
    const tt_matrix *matrix, int column, const int16_t *inputs, int rows, int panels, float *out) {
    const size_t depth = matrix->depth;
    const int16_t *first_panel = matrix->weights + column * depth;
    __m512i sums[TT_TILE_ROWS][TT_WIDE_PANELS], weights[TT_WIDE_PANELS];
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int p = 0; p < panels; p++) sums[row][p] = _mm512_setzero_si512();
    for (size_t k = 0; k < depth; k += 2) {
        TT_UNROLLED for (int p = 0; p < panels; p++)
            weights[p] = _mm512_loadu_si512(first_panel + (p * depth + k) * TT_PANEL);
        TT_UNROLLED for (int row = 0; row < rows; row++) {
            const __m512i input = _mm512_set1_epi32(tt_pair_at(inputs + row * depth + k));
            TT_UNROLLED for (int p = 0; p < panels; p++) {
                sums[row][p] = _mm512_dpwssd_epi32(sums[row][p], input, weights[p]);
                TT_SETTLE(sums[row][p]);
            }
        }
    }
    TT_UNROLLED for (int p = 0; p < panels; p++) {
        const int first = column + p * TT_PANEL;
        const __m512 scales = _mm512_loadu_ps(matrix->scales + first), biases = _mm512_loadu_ps(matrix->biases + first);
        TT_UNROLLED for (int row = 0; row < rows; row++) {
            const __m512 scaled = _mm512_mul_ps(_mm512_cvtepi32_ps(sums[row][p]), scales);
            _mm512_storeu_ps(out + (size_t)row * matrix->width + first, _mm512_add_ps(scaled, biases));
        }
    }
}
#define tt_tile_avx512(matrix, column, inputs, rows, out) tt_panels_avx512(matrix, column, inputs, rows, 1, out)
#define tt_wide_tile_avx512(matrix, column, inputs, rows, out) \
    tt_panels_avx512(matrix, column, inputs, rows, TT_WIDE_PANELS, out)
#endif

#if TT_HAS_NEON
/* Loading a panel's pairs takes them apart, into the weights of the even input and those of the odd one. */
TT_INLINE void tt_tile_neon(const tt_matrix *matrix, int column, const int16_t *inputs, int rows, float *out) {
    const size_t depth = matrix->depth;
    const int16_t *panel = matrix->weights + column * depth;
    int32x4_t sums[TT_TILE_ROWS][4];
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int quarter = 0; quarter < 4; quarter++) sums[row][quarter] = vdupq_n_s32(0);
    for (size_t k = 0; k < depth; k += 2) {
        const int16x8x2_t weights[2] = {vld2q_s16(panel + k * TT_PANEL), vld2q_s16(panel + (k + 1) * TT_PANEL)};
        TT_UNROLLED for (int row = 0; row < rows; row++) {
            const int16x4_t pair = vreinterpret_s16_s32(vdup_n_s32(tt_pair_at(inputs + row * depth + k)));
            TT_UNROLLED for (int half = 0; half < 2; half++) {
                const int16x8_t even = weights[half].val[0], odd = weights[half].val[1];
                int32x4_t *low = &sums[row][2 * half], *high = low + 1;
                *low = vmlal_lane_s16(vmlal_lane_s16(*low, vget_low_s16(even), pair, 0), vget_low_s16(odd), pair, 1);
                *high = vmlal_lane_s16(vmlal_lane_s16(*high, vget_high_s16(even), pair, 0), vget_high_s16(odd), pair, 1);
            }
        }
    }
    TT_UNROLLED for (int quarter = 0; quarter < 4; quarter++) {
        const int first = column + 4 * quarter;
        const float32x4_t scales = vld1q_f32(matrix->scales + first), biases = vld1q_f32(matrix->biases + first);
        TT_UNROLLED for (int row = 0; row < rows; row++) {
            const float32x4_t scaled = vmulq_f32(vcvtq_f32_s32(sums[row][quarter]), scales);
            vst1q_f32(out + (size_t)row * matrix->width + first, vaddq_f32(scaled, biases));
        }
    }
}
#endif
#endif
