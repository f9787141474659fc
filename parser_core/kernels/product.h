/* The network's matrix product. Its sums are exact integers, so every path and any batching give the same floats. */
#ifndef TREETALLY_PRODUCT_H
#define TREETALLY_PRODUCT_H
#include "byte_tiles.h"
#include "kernel.h"
#include "tiles.h"

#define TT_TILES_DOWN(tile)                                                                              \
    for (; rows > 0; rows -= TT_TILE_ROWS) {                                                             \
        switch (rows) {                                                                                  \
        case 1: tile(matrix, column, inputs, 1, out); break;                                             \
        case 2: tile(matrix, column, inputs, 2, out); break;                                             \
        case 3: tile(matrix, column, inputs, 3, out); break;                                             \
        case 4: tile(matrix, column, inputs, 4, out); break;                                             \
        case 5: tile(matrix, column, inputs, 5, out); break;                                             \
        default: tile(matrix, column, inputs, TT_TILE_ROWS, out);                                        \
        }                                                                                                \
        inputs += TT_TILE_ROWS * matrix->steps * TT_STEP;                                                \
        out += (size_t)TT_TILE_ROWS * matrix->width;                                                     \
    }

/* Defines a function that fills the columns of one tile in all rows. Their weights stay in the cache meanwhile. */
#define TT_STRIP(name, target, tile, byte_tile)                                                          \
    target static void name(const tt_matrix *matrix, int column, const char *inputs, int rows, float *out) { \
        if (matrix->offsets) TT_TILES_DOWN(byte_tile)                                                    \
        else TT_TILES_DOWN(tile)                                                                         \
    }

#if TT_HAS_X86
TT_STRIP(tt_strip_avx2, TT_FOR_AVX2, tt_tile_avx2, tt_byte_tile_avx2)
TT_STRIP(tt_strip_avx512, TT_FOR_AVX512, tt_tile_avx512, tt_byte_tile_avx512)
TT_STRIP(tt_wide_strip_avx512, TT_FOR_AVX512, tt_wide_tile_avx512, tt_wide_byte_tile_avx512)
#endif
#if TT_HAS_AVX_VNNI
TT_STRIP(tt_strip_avx_vnni, TT_FOR_AVX_VNNI, tt_tile_avx_vnni, tt_byte_tile_avx_vnni)
#endif
#if TT_HAS_NEON
TT_STRIP(tt_strip_neon, , tt_tile_neon, tt_byte_tile_neon)
#endif

/* Fills some columns from this one on, and returns how many. */
static inline int tt_strip(tt_kernel kernel, const tt_matrix *matrix, int column, const char *inputs, int rows,
                           float *out) {
    switch (kernel) {
#if TT_HAS_X86
    case TT_AVX512_VNNI:
        if (column + TT_WIDE_PANELS * TT_PANEL <= matrix->width) {
            tt_wide_strip_avx512(matrix, column, inputs, rows, out);
            return TT_WIDE_PANELS * TT_PANEL;
        }
        tt_strip_avx512(matrix, column, inputs, rows, out);
        break;
    case TT_AVX2: tt_strip_avx2(matrix, column, inputs, rows, out); break;
#endif
#if TT_HAS_AVX_VNNI
    case TT_AVX_VNNI: tt_strip_avx_vnni(matrix, column, inputs, rows, out); break;
#endif
#if TT_HAS_NEON
    case TT_NEON: tt_strip_neon(matrix, column, inputs, rows, out); break;
#endif
    default:
        if (matrix->offsets) tt_byte_tile_portable(matrix, column, inputs, rows, out);
        else tt_tile_portable(matrix, column, inputs, rows, out);
    }
    return TT_PANEL;
}

/* out[rows][width] = inputs[rows][steps] x weights, scaled, plus biases. */
static inline void tt_multiply(tt_kernel kernel, const tt_matrix *matrix, const void *inputs, int rows, float *out) {
    for (int column = 0; column < matrix->width;) column += tt_strip(kernel, matrix, column, inputs, rows, out);
}
#endif
