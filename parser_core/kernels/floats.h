/* Loops over floats, mostly the network's. Each sum has one order, so vectors of any width round it alike. */
#ifndef TREETALLY_FLOATS_H
#define TREETALLY_FLOATS_H
#include <stdint.h>
#include <string.h>

#include "kernel.h"

#define TT_FLOAT_LANES 16

/* Multiplies a query of `width` with each column of columns[width][padded]. Four terms are added up at a time. */
TT_INLINE void tt_dot_products_plain(const float *query, const float *columns, int padded, int width, float *out) {
    for (int first = 0; first < padded; first += TT_FLOAT_LANES) {
        float sums[TT_FLOAT_LANES] = {0};
        for (int k = 0; k < width; k += 4) {
            const float *a = columns + k * padded + first, *b = a + padded, *c = b + padded, *d = c + padded;
            const float qa = query[k], qb = query[k + 1], qc = query[k + 2], qd = query[k + 3];
            _Pragma("GCC unroll 4") for (int j = 0; j < TT_FLOAT_LANES; j++)
                sums[j] += qa * a[j] + qb * b[j] + qc * c[j] + qd * d[j];
        }
        memcpy(out + first, sums, sizeof sums);
    }
}
TT_VECTORISED(tt_dot_products, (query, columns, padded, width, out),
              const float *query, const float *columns, int padded, int width, float *out)

/* Cuts values off at 0 and at `highest`, and rounds them to integers in which 1 is `unit`. */
TT_INLINE void tt_rectify_plain(const float *values, int count, float highest, float unit, int16_t *out) {
    for (int i = 0; i < count; i++) {
        const float positive = values[i] > 0 ? values[i] : 0;
        out[i] = (int)((positive < highest ? positive : highest) * unit + 0.5f);
    }
}
TT_VECTORISED(tt_rectify, (values, count, highest, unit, out),
              const float *values, int count, float highest, float unit, int16_t *out)

/* Adds `weight` times a rough log2(value + offset), which is read off the float's bits. It is at most 0.087 too low. */
TT_INLINE void tt_add_rough_logs_plain(const float *restrict values, float offset, float weight, int count,
                                       float *restrict sums) {
    const int32_t bits_of_one = 127 << 23;
    const float scale = weight / (1 << 23);
    for (int i = 0; i < count; i++) {
        const union { float value; int32_t bits; } own = {values[i] + offset};
        sums[i] += scale * (float)(own.bits - bits_of_one);
    }
}
TT_VECTORISED(tt_add_rough_logs, (values, offset, weight, count, sums),
              const float *values, float offset, float weight, int count, float *sums)
#endif
