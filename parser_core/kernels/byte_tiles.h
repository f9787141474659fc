/* The tiles for weights and inputs of 8 bits, of which a processor multiplies twice as many.

   An input is stored with TT_BYTE_ZERO added, since x86 wants one factor unsigned. A column's offset takes that away.
   Steps come in blocks. Within a block, the positive weights of each half of the steps add up to 128 at most, and the
   negative ones to -128. So 16 bits hold their products' sum, which spares AVX2 and NEON most of their widening. */
#ifndef TREETALLY_BYTE_TILES_H
#define TREETALLY_BYTE_TILES_H
#include "tiles.h"

#define TT_BYTE_ZERO 128
#define TT_BLOCK_STEPS 4

TT_INLINE void tt_byte_tile_portable(const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) {
    const int8_t *panel = (const int8_t *)tt_panel_at(matrix, column);
    const uint8_t *own = (const uint8_t *)inputs;
    const size_t depth = TT_STEP * matrix->steps;
    for (int row = 0; row < rows; row++, own += depth, out += matrix->width) {
        int32_t sums[TT_PANEL];
        memcpy(sums, matrix->offsets + column, sizeof sums);
        for (size_t k = 0; k < depth; k += TT_STEP) {
            const int8_t *w = panel + k * TT_PANEL;
            _Pragma("GCC unroll 1") for (int j = 0; j < TT_PANEL; j++)
                sums[j] += (int16_t)(own[k] * w[4 * j] + own[k + 1] * w[4 * j + 1]) +
                           (int16_t)(own[k + 2] * w[4 * j + 2] + own[k + 3] * w[4 * j + 3]);
        }
        tt_write_portable(matrix, column, sums, out);
    }
}

#if TT_HAS_X86
#define TT_NARROW_ROWS 3 /* whose sums fit the registers of AVX2 twice: in 16 bits for a block, and in 32 */

TT_FOR_AVX2 TT_INLINE void tt_narrow_tile_avx2(
    const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) {
    const tt_matrix own = *matrix; /* which no store can change */
    const __m256i ones = _mm256_set1_epi16(1), *panel = (const __m256i *)tt_panel_at(&own, column);
    __m256i sums[TT_NARROW_ROWS][2], narrow[TT_NARROW_ROWS][2];
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int half = 0; half < 2; half++) sums[row][half] = tt_start_256(&own, column + 8 * half);
    for (size_t k = 0; k < own.steps; k += TT_BLOCK_STEPS) {
        TT_UNROLLED for (int i = 0; i < TT_BLOCK_STEPS; i++, panel += 2) {
            const __m256i weights[2] = {_mm256_loadu_si256(panel), _mm256_loadu_si256(panel + 1)};
            TT_UNROLLED for (int row = 0; row < rows; row++) {
                const __m256i input = _mm256_set1_epi32(tt_step_at(inputs, row * own.steps + k + i));
                TT_UNROLLED for (int half = 0; half < 2; half++) {
                    const __m256i products = _mm256_maddubs_epi16(input, weights[half]);
                    narrow[row][half] = i ? _mm256_add_epi16(narrow[row][half], products) : products;
                    TT_SETTLE(narrow[row][half]);
                }
            }
        }
        TT_UNROLLED for (int row = 0; row < rows; row++)
            TT_UNROLLED for (int half = 0; half < 2; half++)
                sums[row][half] = _mm256_add_epi32(sums[row][half], _mm256_madd_epi16(narrow[row][half], ones));
    }
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int half = 0; half < 2; half++)
            tt_write_256(&own, column + 8 * half, sums[row][half], out + (size_t)row * own.width);
}

TT_FOR_AVX2 TT_INLINE void tt_byte_tile_avx2(
    const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) {
    tt_narrow_tile_avx2(matrix, column, inputs, rows < TT_NARROW_ROWS ? rows : TT_NARROW_ROWS, out);
    if (rows > TT_NARROW_ROWS)
        tt_narrow_tile_avx2(matrix, column, inputs + TT_NARROW_ROWS * matrix->steps * TT_STEP, rows - TT_NARROW_ROWS,
                            out + (size_t)TT_NARROW_ROWS * matrix->width);
}
#if TT_HAS_AVX_VNNI
TT_TILE_OF_256_BITS(tt_byte_tile_avx_vnni, TT_FOR_AVX_VNNI, _mm256_dpbusd_avx_epi32)
#endif
TT_TILE_OF_512_BITS(tt_byte_tile_avx512, 1, _mm512_dpbusd_epi32)
TT_TILE_OF_512_BITS(tt_wide_byte_tile_avx512, TT_WIDE_PANELS, _mm512_dpbusd_epi32)
#endif

#if TT_HAS_NEON
/* Adds a block's products to the sums of four columns. Arm has signed inputs, which need no offset. */
TT_INLINE int32x4_t tt_add_block_neon(int32x4_t sums, const int8x16_t *inputs, const int8_t *weights) {
#if defined(__ARM_FEATURE_DOTPROD) /* as on every Mac */
    TT_UNROLLED for (int i = 0; i < TT_BLOCK_STEPS; i++)
        sums = vdotq_s32(sums, inputs[i], vld1q_s8(weights + i * TT_STEP * TT_PANEL));
    return sums;
#else
    int16x8_t low = vdupq_n_s16(0), high = low;
    TT_UNROLLED for (int i = 0; i < TT_BLOCK_STEPS; i++) {
        const int8x16_t own = vld1q_s8(weights + i * TT_STEP * TT_PANEL);
        low = vmlal_s8(low, vget_low_s8(inputs[i]), vget_low_s8(own));
        high = vmlal_high_s8(high, inputs[i], own);
    }
    return vpadalq_s16(sums, vpaddq_s16(low, high));
#endif
}

TT_INLINE void tt_byte_tile_neon(const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) {
    const size_t steps = matrix->steps;
    const int8_t *panel = (const int8_t *)tt_panel_at(matrix, column);
    int32x4_t sums[TT_TILE_ROWS][4];
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int quarter = 0; quarter < 4; quarter++) sums[row][quarter] = vdupq_n_s32(0);
    for (size_t k = 0; k < steps; k += TT_BLOCK_STEPS) {
        TT_UNROLLED for (int row = 0; row < rows; row++) {
            int8x16_t block[TT_BLOCK_STEPS];
            TT_UNROLLED for (int i = 0; i < TT_BLOCK_STEPS; i++)
                block[i] = vreinterpretq_s8_u32(vdupq_n_u32(tt_step_at(inputs, row * steps + k + i) ^ 0x80808080u));
            TT_UNROLLED for (int quarter = 0; quarter < 4; quarter++)
                sums[row][quarter] =
                    tt_add_block_neon(sums[row][quarter], block, panel + (k * TT_PANEL + 4 * quarter) * TT_STEP);
        }
    }
    TT_UNROLLED for (int row = 0; row < rows; row++)
        TT_UNROLLED for (int quarter = 0; quarter < 4; quarter++)
            tt_write_neon(matrix, column + 4 * quarter, sums[row][quarter], out + (size_t)row * matrix->width);
}
#endif
#endif
