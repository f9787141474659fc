/* The instruction sets that the vector loops are compiled for. One is chosen at run time; all give the same results. */
#ifndef TREETALLY_KERNEL_H
#define TREETALLY_KERNEL_H

typedef enum { TT_PORTABLE, TT_AVX2 } tt_kernel;

static inline tt_kernel tt_best_kernel(void) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) return TT_AVX2;
#endif
    return TT_PORTABLE;
}
#endif
