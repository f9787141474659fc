/* The network's matrix product. Its sums are exact integers, so every path and any batching give the same floats. */
#ifndef TREETALLY_PRODUCT_H
#define TREETALLY_PRODUCT_H
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "kernel.h"

#define TT_PANEL 16    /* outputs whose weights lie together: [depth / 2][TT_PANEL][2] */
#define TT_TILE_ROWS 6 /* two registers of sums for each, two of weights, an input and a product make all 16 */

typedef struct {
    const int16_t *weights; /* panel after panel */
    const float *scales, *biases;
    int depth; /* inputs, an even number */
    int width; /* outputs, a multiple of TT_PANEL */
} tt_matrix;

static inline void tt_tile_portable(const tt_matrix *matrix, int column, const int16_t *inputs, int rows, float *out) {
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

#if defined(__x86_64__)
#include <immintrin.h>

/* `rows` must be a constant, so that the sums stay in registers. */
__attribute__((target("avx2"), always_inline)) static inline void tt_fixed_tile(
    const tt_matrix *matrix, int column, const int16_t *inputs, const int rows, float *out) {
    const size_t depth = matrix->depth;
    const __m256i *panel = (const __m256i *)(matrix->weights + column * depth);
    __m256i sums[TT_TILE_ROWS][2];
    _Pragma("GCC unroll 6") for (int row = 0; row < rows; row++) sums[row][0] = sums[row][1] = _mm256_setzero_si256();
    for (size_t k = 0; k < depth; k += 2) {
        const __m256i weights[2] = {_mm256_loadu_si256(panel + k), _mm256_loadu_si256(panel + k + 1)};
        _Pragma("GCC unroll 6") for (int row = 0; row < rows; row++) {
            int32_t pair;
            memcpy(&pair, inputs + row * depth + k, sizeof pair);
            const __m256i input = _mm256_set1_epi32(pair);
            _Pragma("GCC unroll 2") for (int half = 0; half < 2; half++) {
                sums[row][half] = _mm256_add_epi32(sums[row][half], _mm256_madd_epi16(input, weights[half]));
                __asm__("" : "+x"(sums[row][half])); /* or the compiler does all products first, and spills them */
            }
        }
    }
    _Pragma("GCC unroll 2") for (int half = 0; half < 2; half++) {
        const int first = column + 8 * half;
        const __m256 scales = _mm256_loadu_ps(matrix->scales + first), biases = _mm256_loadu_ps(matrix->biases + first);
        _Pragma("GCC unroll 6") for (int row = 0; row < rows; row++) {
            const __m256 scaled = _mm256_mul_ps(_mm256_cvtepi32_ps(sums[row][half]), scales);
            _mm256_storeu_ps(out + (size_t)row * matrix->width + first, _mm256_add_ps(scaled, biases));
        }
    }
}

__attribute__((target("avx2"))) static inline void tt_tile_avx2(
    const tt_matrix *matrix, int column, const int16_t *inputs, int rows, float *out) {
    switch (rows) {
    case 1: tt_fixed_tile(matrix, column, inputs, 1, out); break;
    case 2: tt_fixed_tile(matrix, column, inputs, 2, out); break;
    case 3: tt_fixed_tile(matrix, column, inputs, 3, out); break;
    case 4: tt_fixed_tile(matrix, column, inputs, 4, out); break;
    case 5: tt_fixed_tile(matrix, column, inputs, 5, out); break;
    default: tt_fixed_tile(matrix, column, inputs, TT_TILE_ROWS, out);
    }
}
#else
#define tt_tile_avx2 tt_tile_portable
#endif

/* out[rows][width] = inputs[rows][depth] x weights, scaled, plus biases. A panel stays in the first cache meanwhile. */
static inline void tt_multiply(tt_kernel kernel, const tt_matrix *matrix, const int16_t *inputs, int rows, float *out) {
    for (int column = 0; column < matrix->width; column += TT_PANEL)
        for (int row = 0; row < rows; row += TT_TILE_ROWS) {
            const int count = rows - row < TT_TILE_ROWS ? rows - row : TT_TILE_ROWS;
            const int16_t *own = inputs + (size_t)row * matrix->depth;
            if (kernel == TT_AVX2) tt_tile_avx2(matrix, column, own, count, out + (size_t)row * matrix->width);
            else tt_tile_portable(matrix, column, own, count, out + (size_t)row * matrix->width);
        }
}
#endif
