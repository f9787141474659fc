/* One step of an LSTM's units. It is C so that it can be compiled for each kernel; wider vectors round no differently. */
#ifndef TREETALLY_CELL_H
#define TREETALLY_CELL_H
#include <stdint.h>

#include "kernel.h"

/* Volatile, so that the compiler cuts values off in two instructions. With a constant it works out every case apart. */
static const volatile float tt_tanh_limit = 4.97f;

/* tanh(factor * value) by Lambert's continued fraction, to within 1e-4. Unlike a library's, it is the same everywhere. */
TT_INLINE void tt_tanh_of_each(const float *values, float factor, int count, float *out) {
    const float highest = tt_tanh_limit, lowest = -highest;
    for (int i = 0; i < count; i++) {
        float x = factor * values[i];
        x = x < highest ? x : highest;
        x = x > lowest ? x : lowest;
        const float square = x * x;
        out[i] = x * (135135 + square * (17325 + square * (378 + square))) /
                 (135135 + square * (62370 + square * (3150 + square * 28)));
    }
}

TT_INLINE float tt_sigmoid_from(float tanh_of_half) { return 0.5f + 0.5f * tanh_of_half; }

/* `gates` has all the units' i, then f, g and o. The new states take the place of the i.
   Short loops let the processor overlap more of their divisions. */
TT_INLINE void tt_open_gates(float *restrict gates, int units, float *restrict cell) {
    float *input = gates, *forget = input + units, *candidate = forget + units, *output = candidate + units;
    tt_tanh_of_each(input, 0.5f, 2 * units, input);
    tt_tanh_of_each(candidate, 1, units, candidate);
    tt_tanh_of_each(output, 0.5f, units, output);
    for (int i = 0; i < units; i++)
        cell[i] = tt_sigmoid_from(forget[i]) * cell[i] + tt_sigmoid_from(input[i]) * candidate[i];
    tt_tanh_of_each(cell, 1, units, gates);
    for (int i = 0; i < units; i++) gates[i] *= tt_sigmoid_from(output[i]);
}

/* A state of 1 is written as `unit`. */
TT_INLINE void tt_advance_plain(float *restrict gates, int units, float *restrict cell, int16_t *state, int unit) {
    tt_open_gates(gates, units, cell);
    for (int i = 0; i < units; i++)
        state[i] = (int)(gates[i] * unit + (2 * unit + 0.5f)) - 2 * unit; /* so that cutting off the fraction rounds */
}
TT_VECTORISED(tt_advance, (gates, units, cell, state, unit),
              float *gates, int units, float *cell, int16_t *state, int unit)

/* The same for states in bytes, which run from 1 for -1 to 255 for 1. */
TT_INLINE void tt_advance_bytes_plain(float *restrict gates, int units, float *restrict cell, uint8_t *state) {
    tt_open_gates(gates, units, cell);
    for (int i = 0; i < units; i++) state[i] = (int)(gates[i] * 127 + 128.5f);
}
TT_VECTORISED(tt_advance_bytes, (gates, units, cell, state), float *gates, int units, float *cell, uint8_t *state)
#endif
