/* Finding and adding up the weights of an arc. Each template has one in lane 0 of its row, and one in the arc's lane. */
#ifndef TREETALLY_LANES_H
#define TREETALLY_LANES_H
#include <stddef.h>
#include <stdint.h>

#include "kernel.h"

#define TT_SHARES_AT_ONCE 8

/* A template's row is the high bits of the head's share, the dependent's and the salt. The rows are fetched early. */
TT_INLINE void tt_ask_for_rows_plain(const uint64_t *restrict head, const uint64_t *restrict dependent, uint64_t salt,
                                     int count, int shift, const int16_t *weights, uint32_t *restrict rows) {
    for (int t = 0; t < count; t++) rows[t] = (head[t] + dependent[t] + salt) >> shift;
    _Pragma("GCC unroll 4") for (int t = 0; t < count; t++) __builtin_prefetch(weights + rows[t]);
}
TT_VECTORISED(tt_ask_for_rows, (head, dependent, salt, count, shift, weights, rows), const uint64_t *head,
              const uint64_t *dependent, uint64_t salt, int count, int shift, const int16_t *weights, uint32_t *rows)

/* The rows of one dependent with each of some heads, from short shares. `width` is a multiple of TT_SHARES_AT_ONCE. */
TT_INLINE void tt_rows_of_heads_plain(const uint32_t *restrict heads, size_t count, const uint32_t *restrict dependent,
                                      uint32_t salt, size_t width, int shift, uint32_t *restrict rows) {
    typedef uint32_t shares __attribute__((vector_size(4 * TT_SHARES_AT_ONCE), aligned(4)));
    for (size_t t = 0; t < width; t += TT_SHARES_AT_ONCE) {
        const shares own = *(const shares *)(dependent + t) + salt;
        for (size_t at = t; at < count * width; at += width)
            *(shares *)(rows + at) = (*(const shares *)(heads + at) + own) >> shift;
    }
}
TT_VECTORISED(tt_rows_of_heads, (heads, count, dependent, salt, width, shift, rows), const uint32_t *heads,
              size_t count, const uint32_t *dependent, uint32_t salt, size_t width, int shift, uint32_t *rows)

static inline int tt_sum_lanes(const int16_t *weights, const uint32_t *rows, size_t count, size_t lane) {
    int total = 0;
    size_t t = 0;
    for (; t + 2 <= count; t += 2)
        total += weights[rows[t]] + weights[rows[t] ^ lane] + weights[rows[t + 1]] + weights[rows[t + 1] ^ lane];
    return t < count ? total + weights[rows[t]] + weights[rows[t] ^ lane] : total;
}
#endif
