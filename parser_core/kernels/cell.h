/* One step of an LSTM's units. It is C so that it can be compiled for each kernel; wider vectors round no differently. */
#ifndef TREETALLY_CELL_H
#define TREETALLY_CELL_H
#include <stdint.h>

#include "kernel.h"

/* Lambert's continued fraction, to within 1e-4. Unlike a library's, it is the same on every machine. */
TT_INLINE float tt_tanh(float x) {
    x = x < 4.97f ? x : 4.97f;
    x = x > -4.97f ? x : -4.97f;
    const float square = x * x;
    return x * (135135 + square * (17325 + square * (378 + square))) /
           (135135 + square * (62370 + square * (3150 + square * 28)));
}

TT_INLINE float tt_sigmoid(float x) { return 0.5f + 0.5f * tt_tanh(0.5f * x); }

/* `gates` has all the units' i, then f, g and o. The new states take the place of the i. */
TT_INLINE void tt_open_gates(float *restrict gates, int units, float *restrict cell) {
    for (int i = 0; i < 2 * units; i++) gates[i] = tt_sigmoid(gates[i]);
    for (int i = 0; i < units; i++) cell[i] = gates[units + i] * cell[i] + gates[i] * tt_tanh(gates[2 * units + i]);
    for (int i = 0; i < units; i++) gates[i] = tt_sigmoid(gates[3 * units + i]) * tt_tanh(cell[i]);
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
