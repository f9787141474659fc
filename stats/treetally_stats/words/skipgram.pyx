"""Order-aware skip-gram with negative sampling (Ling et al. 2015): each context position has its own vectors."""

from libc.math cimport expf
from libc.stdint cimport uint64_t

from parser_core.features.batch cimport mix
from parser_core.kernels.simd cimport prefetch

cpdef enum:
    DIMENSIONS = 64
    WINDOW = 2

cdef enum:
    NEGATIVES = 4
    SIZE = 64  # DIMENSIONS, as a constant that the C compiler can unroll by


cdef inline void contrast(const float* word, float* context, float* change, float wanted, float rate) noexcept nogil:
    cdef float partial[8]
    cdef float step, dot = 0
    cdef int i, j
    for j in range(8):
        partial[j] = 0
    for i in range(0, SIZE, 8):
        for j in range(8):
            partial[j] += word[i + j] * context[i + j]
    for j in range(8):
        dot += partial[j]
    step = rate * (wanted - 1 / (1 + expf(-dot)))
    for i in range(SIZE):
        change[i] += step * context[i]
        context[i] += step * word[i]


def learn(model, Py_ssize_t start, Py_ssize_t stop, float rate, uint64_t seed):
    """Improves a `SkipGram` on its text[start:stop]."""
    cdef const int[::1] text = model.text, noise = model.noise
    cdef const float[::1] keep = model.keep
    cdef float[:, ::1] words = model.words
    cdef float[:, :, ::1] contexts = model.contexts
    cdef float word[SIZE]
    cdef float change[SIZE]
    cdef int targets[NEGATIVES + 1]
    cdef Py_ssize_t at
    cdef int side, distance, position, k, i
    with nogil:
        for at in range(start, stop):
            seed = mix(seed + at)
            if text[at] <= 0 or (seed >> 40) / <float>(1 << 24) > keep[text[at]]:
                continue
            for i in range(SIZE):
                word[i], change[i] = words[text[at], i], 0
            for side in range(2):
                for distance in range(1, <int>WINDOW + 1):
                    position, targets[0] = side * WINDOW + distance - 1, text[at + (distance if side else -distance)]
                    if targets[0] < 0:
                        continue
                    for k in range(1, NEGATIVES + 1):
                        seed = mix(seed)
                        targets[k] = noise[(seed >> 32) * noise.shape[0] >> 32]
                        for i in range(0, SIZE, 16):
                            prefetch(&contexts[position, targets[k], i])
                    for k in range(NEGATIVES + 1):
                        contrast(word, &contexts[position, targets[k], 0], change, k == 0, rate)
                    if targets[0] == 0:
                        break
            for i in range(SIZE):
                words[text[at], i] += change[i]
