/* Prints each kernel that can run, with whether its products and loops have the bits of the portable ones. */
#if defined(TT_EMULATED)
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define _mm256_dpwssd_avx_epi32 simde_mm256_dpwssd_epi32 /* the same operation in another encoding */
#define _mm256_dpbusd_avx_epi32 simde_mm256_dpbusd_epi32
#if !defined(_mm512_cvtepi32_ps)                         /* which older releases of SIMDe lack */
static __m512 _mm512_cvtepi32_ps(__m512i integers) {
    int32_t own[16];
    float floats[16];
    _mm512_storeu_si512(own, integers);
    for (int i = 0; i < 16; i++) floats[i] = own[i];
    return _mm512_loadu_ps(floats);
}
#endif
#endif

#include <stdio.h>
#include <stdlib.h>

#include "kernels/cell.h"
#include "kernels/floats.h"
#include "kernels/lanes.h"
#include "kernels/product.h"
#include "kernels/simd.h"

enum { ROWS = 13, DEPTH = 32, WIDTH = 9 * TT_PANEL, UNITS = WIDTH / 4 };

typedef struct {
    float products[ROWS + 1][ROWS * WIDTH], byte_products[ROWS + 1][ROWS * WIDTH], cell[UNITS], dots[WIDTH];
    int16_t state[UNITS], rectified[WIDTH];
    uint8_t byte_state[UNITS];
    int32_t sums[40];
    uint32_t rows[19], rows_of_heads[3 * 16];
    float logs[WIDTH - 1];
} Results;

/* Some columns have the largest sums that a block allows, and the first two rows the extreme inputs. */
static void multiply_bytes(tt_kernel kernel, const float *scales, const float *biases, Results *found) {
    static int8_t weights[DEPTH * WIDTH];
    static uint8_t inputs[ROWS * DEPTH];
    int32_t offsets[WIDTH] = {0};
    for (int i = 0; i < DEPTH * WIDTH; i++) {
        const int column = i / (DEPTH * TT_PANEL) * TT_PANEL + i / TT_STEP % TT_PANEL;
        weights[i] = column % 5 == 0 ? 16 : column % 5 == 1 ? -16 : rand() % 33 - 16;
        offsets[column] -= TT_BYTE_ZERO * weights[i];
    }
    for (int i = 0; i < ROWS * DEPTH; i++) inputs[i] = i < DEPTH ? 255 : i < 2 * DEPTH ? 1 : 1 + rand() % 255;
    const tt_matrix matrix = {(char *)weights, scales, biases, offsets, DEPTH / TT_STEP, WIDTH};
    for (int count = 0; count <= ROWS; count++) tt_multiply(kernel, &matrix, inputs, count, found->byte_products[count]);
}

static void find_rows(tt_kernel kernel, const int16_t *weights, Results *found) {
    uint64_t shares[2 * 19];
    uint32_t halves[4 * 16];
    for (int i = 0; i < 2 * 19; i++) shares[i] = rand() * 0x9E3779B97F4A7C15u;
    for (int i = 0; i < 4 * 16; i++) halves[i] = rand() * 0x9E3779B1u;
    tt_ask_for_rows(kernel, shares, shares + 19, shares[0], 19, 52, weights, found->rows);
    tt_rows_of_heads(kernel, halves, 3, halves + 3 * 16, halves[0], 16, 20, found->rows_of_heads);
}

static void compute(tt_kernel kernel, Results *found) {
    static int16_t weights[DEPTH * WIDTH], inputs[ROWS * DEPTH];
    static float scales[WIDTH], biases[WIDTH], gates[WIDTH];
    const uint32_t rows[] = {0, 48, 1000};
    srand(1);
    for (int i = 0; i < DEPTH * WIDTH; i++) weights[i] = rand() % 20001 - 10000;
    for (int i = 0; i < ROWS * DEPTH; i++) inputs[i] = rand() % 12289 - 6144;
    for (int i = 0; i < WIDTH; i++) scales[i] = rand() % 1000 * 3e-11f, biases[i] = rand() % 1000 * 1e-3f;
    const tt_matrix matrix = {(char *)weights, scales, biases, NULL, DEPTH / 2, WIDTH};
    memset(found, 0, sizeof *found);
    for (int count = 0; count <= ROWS; count++) tt_multiply(kernel, &matrix, inputs, count, found->products[count]);
    const float *floats = found->products[ROWS];
    memcpy(gates, floats, sizeof gates);
    tt_advance(kernel, gates, UNITS, found->cell, found->state, 1024);
    memcpy(gates, floats, sizeof gates);
    tt_advance_bytes(kernel, gates, UNITS, found->cell, found->byte_state);
    tt_add_rough_logs(kernel, biases, 0.5f, 3, WIDTH - 1, found->logs);
    tt_dot_products(kernel, biases, floats, WIDTH, 12, found->dots);
    tt_rectify(kernel, floats, WIDTH - 3, 2, 1024, found->rectified);
    tt_sum_rows(kernel, weights, rows, 3, 40, found->sums);
    multiply_bytes(kernel, scales, biases, found);
    find_rows(kernel, weights, found);
}

int main(void) {
    static Results portable, other;
    uint32_t checksum = 0;
    compute(TT_PORTABLE, &portable);
    for (size_t i = 0; i < sizeof portable; i++) checksum = 31 * checksum + ((unsigned char *)&portable)[i];
    printf("%u\n", checksum);
    for (tt_kernel kernel = TT_NEON; kernel <= TT_AVX512_VNNI; kernel++)
        if (tt_can_run(kernel)) {
            compute(kernel, &other);
            printf("%d %s\n", kernel, memcmp(&portable, &other, sizeof other) ? "differs" : "same");
        }
}
