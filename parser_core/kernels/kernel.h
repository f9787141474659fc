/* The instruction sets that the vector loops are compiled for. One is chosen at run time; all give the same results. */
#ifndef TREETALLY_KERNEL_H
#define TREETALLY_KERNEL_H

/* The later, the better. Those from TT_AVX2 on all have AVX2. */
typedef enum { TT_PORTABLE, TT_NEON, TT_AVX2, TT_AVX_VNNI, TT_AVX512_VNNI } tt_kernel;

#define TT_INLINE __attribute__((always_inline)) static inline

#if defined(TT_EMULATED) /* a test has defined the functions of x86's instruction sets in plain C */
#define TT_HAS_X86 1
#define TT_HAS_AVX_VNNI 1
#define TT_FOR(instructions)
#elif defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>
#define TT_HAS_X86 1
#if __has_include(<avxvnniintrin.h>) /* which GCC has from version 11 */
#define TT_HAS_AVX_VNNI 1
#else
#define TT_HAS_AVX_VNNI 0
#endif
#define TT_FOR(instructions) __attribute__((target(instructions)))
#elif defined(__aarch64__)
#include <arm_neon.h>
#define TT_HAS_NEON 1
#endif

#define TT_FOR_AVX2 TT_FOR("avx2")
#define TT_FOR_AVX_VNNI TT_FOR("avx2,avxvnni")
#define TT_FOR_AVX512 TT_FOR("avx2,avx512f,avx512bw,avx512vl,avx512vnni")

/* Whether this processor runs a kernel. That may take a virtual machine some microseconds to say. */
static inline int tt_can_run(tt_kernel kernel) {
#if defined(TT_EMULATED)
    return kernel != TT_NEON;
#elif defined(__x86_64__)
    unsigned int features = 0, unused;
    if (kernel < TT_AVX2 || !__builtin_cpu_supports("avx2")) return kernel == TT_PORTABLE;
    if (kernel == TT_AVX512_VNNI)
        return __builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512vl");
    __get_cpuid_count(7, 1, &features, &unused, &unused, &unused);
    return kernel == TT_AVX2 || (TT_HAS_AVX_VNNI && features >> 4 & 1);
#elif defined(__aarch64__)
    return kernel <= TT_NEON;
#else
    return kernel == TT_PORTABLE;
#endif
}

/* Defines `name(kernel, ...)`, which runs `name##_plain` as the compiler makes it for that kernel's vectors. */
#if TT_HAS_X86
#define TT_VECTORISED(name, arguments, ...)                                           \
    TT_FOR_AVX2 static void name##_avx2(__VA_ARGS__) { name##_plain arguments; }      \
    TT_FOR_AVX512 static void name##_avx512(__VA_ARGS__) { name##_plain arguments; }  \
    static inline void name(tt_kernel kernel, __VA_ARGS__) {                          \
        if (kernel == TT_AVX512_VNNI) name##_avx512 arguments;                        \
        else if (kernel >= TT_AVX2) name##_avx2 arguments;                            \
        else name##_plain arguments;                                                  \
    }
#else
#define TT_VECTORISED(name, arguments, ...) \
    static inline void name(tt_kernel kernel, __VA_ARGS__) { name##_plain arguments; }
#endif
#endif
