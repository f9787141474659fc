/* Prints each kernel that can run, with whether its products and loops have the bits of the portable ones. */
#if defined(TT_EMULATED)
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define _mm256_dpwssd_avx_epi32 simde_mm256_dpwssd_epi32 /* the same operation in another encoding */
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
#include "kernels/product.h"
#include "kernels/simd.h"

enum { ROWS = 13, DEPTH = 32, WIDTH = 9 * TT_PANEL, UNITS = WIDTH / 4 };

typedef struct {
    float products[ROWS + 1][ROWS * WIDTH], cell[UNITS], dots[WIDTH];
    int16_t state[UNITS], rectified[WIDTH];
    int32_t sums[40];
} Results;

static void compute(tt_kernel kernel, Results *found) {
    static int16_t weights[DEPTH * WIDTH], inputs[ROWS * DEPTH];
    static float scales[WIDTH], biases[WIDTH], gates[WIDTH];
    const uint32_t rows[] = {0, 48, 1000};
    srand(1);
    for (int i = 0; i < DEPTH * WIDTH; i++) weights[i] = rand() % 20001 - 10000;
    for (int i = 0; i < ROWS * DEPTH; i++) inputs[i] = rand() % 12289 - 6144;
    for (int i = 0; i < WIDTH; i++) scales[i] = rand() % 1000 * 3e-11f, biases[i] = rand() % 1000 * 1e-3f;
    const tt_matrix matrix = {weights, scales, biases, DEPTH, WIDTH};
    memset(found, 0, sizeof *found);
    for (int count = 0; count <= ROWS; count++) tt_multiply(kernel, &matrix, inputs, count, found->products[count]);
    const float *floats = found->products[ROWS];
    memcpy(gates, floats, sizeof gates);
    tt_advance(kernel, gates, UNITS, found->cell, found->state, 1024);
    tt_dot_products(kernel, biases, floats, WIDTH, 12, found->dots);
    tt_rectify(kernel, floats, WIDTH - 3, 2, 1024, found->rectified);
    tt_sum_rows(kernel, weights, rows, 3, 40, found->sums);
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
