/* A tile of the matrix product, which is a few rows by one panel or more, in each instruction set.

   In a tile, `rows` and `panels` must be constants, so that the sums stay in registers. */
#ifndef TREETALLY_TILES_H
#define TREETALLY_TILES_H
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "kernel.h"

#define TT_PANEL 16      /* outputs whose weights lie together: [steps][TT_PANEL] of TT_STEP bytes */
#define TT_STEP 4        /* bytes that every instruction set multiplies at once: two 16-bit inputs, or four of 8 bits */
#define TT_TILE_ROWS 6   /* with AVX2, two registers of sums for each, two of weights, an input and a product make all 16 */
#define TT_WIDE_PANELS 4 /* AVX-512 has a panel in one register, and 32 of those */
#define TT_UNROLLED _Pragma("GCC unroll 6")

typedef struct {
    const char *weights; /* panel after panel */
    const float *scales, *biases;
    const int32_t *offsets; /* NULL unless the weights and inputs have 8 bits; see byte_tiles.h */
    size_t steps;           /* in a row of inputs */
    int width;              /* outputs, a multiple of TT_PANEL */
} tt_matrix;

TT_INLINE const char *tt_panel_at(const tt_matrix *matrix, int column) {
    return matrix->weights + column * matrix->steps * TT_STEP;
}

TT_INLINE int32_t tt_step_at(const char *inputs, size_t step) {
    int32_t packed;
    memcpy(&packed, inputs + step * TT_STEP, sizeof packed);
    return packed;
}

TT_INLINE void tt_write_portable(const tt_matrix *matrix, int column, const int32_t *sums, float *out) {
    for (int j = 0; j < TT_PANEL; j++)
        out[column + j] = (float)sums[j] * matrix->scales[column + j] + matrix->biases[column + j];
}

TT_INLINE void tt_tile_portable(const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) {
    const int16_t *panel = (const int16_t *)tt_panel_at(matrix, column), *own = (const int16_t *)inputs;
    const size_t depth = 2 * matrix->steps;
    for (int row = 0; row < rows; row++, own += depth, out += matrix->width) {
        int32_t sums[TT_PANEL] = {0};
        for (size_t k = 0; k < depth; k += 2) {
            const int16_t *pairs = panel + k * TT_PANEL;
            _Pragma("GCC unroll 1") for (int j = 0; j < TT_PANEL; j++)
                sums[j] += own[k] * pairs[2 * j] + own[k + 1] * pairs[2 * j + 1];
        }
        tt_write_portable(matrix, column, sums, out);
    }
}

#if TT_HAS_X86
#if defined(TT_EMULATED)
#define TT_SETTLE(sum)
#else
#define TT_SETTLE(sum) __asm__("" : "+v"(sum)) /* or the compiler does all products first, and spills them */
#endif

/* Eight columns' sums before the first product. */
TT_FOR_AVX2 TT_INLINE __m256i tt_start_256(const tt_matrix *matrix, int first) {
    return matrix->offsets ? _mm256_loadu_si256((const __m256i *)(matrix->offsets + first)) : _mm256_setzero_si256();
}

TT_FOR_AVX2 TT_INLINE void tt_write_256(const tt_matrix *matrix, int first, __m256i sums, float *out) {
    const __m256 scaled = _mm256_mul_ps(_mm256_cvtepi32_ps(sums), _mm256_loadu_ps(matrix->scales + first));
    _mm256_storeu_ps(out + first, _mm256_add_ps(scaled, _mm256_loadu_ps(matrix->biases + first)));
}

/* These tiles differ only in `add_products`, which adds the products of a step to each column's sum. */
#define TT_TILE_OF_256_BITS(name, target, add_products)                                                           \
    target TT_INLINE void name(const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) {   \
        const size_t steps = matrix->steps;                                                                       \
        const __m256i *panel = (const __m256i *)tt_panel_at(matrix, column);                                      \
        __m256i sums[TT_TILE_ROWS][2];                                                                            \
        TT_UNROLLED for (int row = 0; row < rows; row++)                                                          \
            TT_UNROLLED for (int half = 0; half < 2; half++) sums[row][half] = tt_start_256(matrix, column + 8 * half); \
        for (size_t k = 0; k < steps; k++, panel += 2) {                                                          \
            const __m256i weights[2] = {_mm256_loadu_si256(panel), _mm256_loadu_si256(panel + 1)};                \
            TT_UNROLLED for (int row = 0; row < rows; row++) {                                                    \
                const __m256i input = _mm256_set1_epi32(tt_step_at(inputs, row * steps + k));                     \
                TT_UNROLLED for (int half = 0; half < 2; half++) {                                                \
                    sums[row][half] = add_products(sums[row][half], input, weights[half]);                        \
                    TT_SETTLE(sums[row][half]);                                                                   \
                }                                                                                                 \
            }                                                                                                     \
        }                                                                                                         \
        const tt_matrix own = *matrix; /* which no store can change */                                            \
        TT_UNROLLED for (int row = 0; row < rows; row++)                                                          \
            TT_UNROLLED for (int half = 0; half < 2; half++)                                                      \
                tt_write_256(&own, column + 8 * half, sums[row][half], out + (size_t)row * own.width);            \
    }
#define TT_ADD_PRODUCTS_IN_TWO_STEPS(sum, input, weights) _mm256_add_epi32(sum, _mm256_madd_epi16(input, weights))
TT_TILE_OF_256_BITS(tt_tile_avx2, TT_FOR_AVX2, TT_ADD_PRODUCTS_IN_TWO_STEPS)
#if TT_HAS_AVX_VNNI
TT_TILE_OF_256_BITS(tt_tile_avx_vnni, TT_FOR_AVX_VNNI, _mm256_dpwssd_avx_epi32)
#endif

#define TT_TILE_OF_512_BITS(name, panels, add_products)                                                           \
    TT_FOR_AVX512 TT_INLINE void name(const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) { \
        const size_t steps = matrix->steps, width = matrix->width;                                                \
        const __m512i *first_panel = (const __m512i *)tt_panel_at(matrix, column);                                \
        __m512i sums[TT_TILE_ROWS][panels], weights[panels];                                                      \
        TT_UNROLLED for (int p = 0; p < panels; p++) {                                                            \
            __m512i start = _mm512_setzero_si512();                                                               \
            if (matrix->offsets) start = _mm512_loadu_si512(matrix->offsets + column + p * TT_PANEL);             \
            TT_UNROLLED for (int row = 0; row < rows; row++) sums[row][p] = start;                                \
        }                                                                                                         \
        for (size_t k = 0; k < steps; k++) {                                                                      \
            TT_UNROLLED for (int p = 0; p < panels; p++) weights[p] = _mm512_loadu_si512(first_panel + p * steps + k); \
            TT_UNROLLED for (int row = 0; row < rows; row++) {                                                    \
                const __m512i input = _mm512_set1_epi32(tt_step_at(inputs, row * steps + k));                     \
                TT_UNROLLED for (int p = 0; p < panels; p++) {                                                    \
                    sums[row][p] = add_products(sums[row][p], input, weights[p]);                                 \
                    TT_SETTLE(sums[row][p]);                                                                      \
                }                                                                                                 \
            }                                                                                                     \
        }                                                                                                         \
        TT_UNROLLED for (int p = 0; p < panels; p++) {                                                            \
            const int first = column + p * TT_PANEL;                                                              \
            const __m512 scales = _mm512_loadu_ps(matrix->scales + first);                                        \
            const __m512 biases = _mm512_loadu_ps(matrix->biases + first);                                        \
            TT_UNROLLED for (int row = 0; row < rows; row++) {                                                    \
                const __m512 scaled = _mm512_mul_ps(_mm512_cvtepi32_ps(sums[row][p]), scales);                    \
                _mm512_storeu_ps(out + row * width + first, _mm512_add_ps(scaled, biases));                       \
            }                                                                                                     \
        }                                                                                                         \
    }
TT_TILE_OF_512_BITS(tt_tile_avx512, 1, _mm512_dpwssd_epi32)
TT_TILE_OF_512_BITS(tt_wide_tile_avx512, TT_WIDE_PANELS, _mm512_dpwssd_epi32)
#endif

#if TT_HAS_NEON
TT_INLINE void tt_write_neon(const tt_matrix *matrix, int first, int32x4_t sums, float *out) {
    const float32x4_t scaled = vmulq_f32(vcvtq_f32_s32(sums), vld1q_f32(matrix->scales + first));
    vst1q_f32(out + first, vaddq_f32(scaled, vld1q_f32(matrix->biases + first)));
}

/* Loading a panel's pairs takes them apart, into the weights of the even input and those of the odd one. */
TT_INLINE void tt_tile_neon(const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) {
    const size_t steps = matrix->steps;
    const int16_t *panel = (const int16_t *)tt_panel_at(matrix, column);
    int32x4_t sums[TT_TILE_ROWS][4];
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int quarter = 0; quarter < 4; quarter++) sums[row][quarter] = vdupq_n_s32(0);
    for (size_t k = 0; k < steps; k++, panel += 2 * TT_PANEL) {
        const int16x8x2_t weights[2] = {vld2q_s16(panel), vld2q_s16(panel + TT_PANEL)};
        TT_UNROLLED for (int row = 0; row < rows; row++) {
            const int16x4_t pair = vreinterpret_s16_s32(vdup_n_s32(tt_step_at(inputs, row * steps + k)));
            TT_UNROLLED for (int half = 0; half < 2; half++) {
                const int16x8_t even = weights[half].val[0], odd = weights[half].val[1];
                int32x4_t *low = &sums[row][2 * half], *high = low + 1;
                *low = vmlal_lane_s16(vmlal_lane_s16(*low, vget_low_s16(even), pair, 0), vget_low_s16(odd), pair, 1);
                *high = vmlal_lane_s16(vmlal_lane_s16(*high, vget_high_s16(even), pair, 0), vget_high_s16(odd), pair, 1);
            }
        }
    }
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int quarter = 0; quarter < 4; quarter++)
            tt_write_neon(matrix, column + 4 * quarter, sums[row][quarter], out + (size_t)row * matrix->width);
}
#endif
#endif
