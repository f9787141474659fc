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

/* `gates` has all the units' i, then f, g and o. A state of 1 is written as `unit`. */
TT_INLINE void tt_advance_plain(float *restrict gates, int units, float *restrict cell, int16_t *state, int unit) {
    for (int i = 0; i < 2 * units; i++) gates[i] = tt_sigmoid(gates[i]);
    for (int i = 0; i < units; i++) cell[i] = gates[units + i] * cell[i] + gates[i] * tt_tanh(gates[2 * units + i]);
    for (int i = 0; i < units; i++) {
        const float value = tt_sigmoid(gates[3 * units + i]) * tt_tanh(cell[i]);
        state[i] = (int)(value * unit + (2 * unit + 0.5f)) - 2 * unit; /* so that cutting off the fraction rounds */
    }
}

TT_VECTORISED(tt_advance, (gates, units, cell, state, unit),
              float *gates, int units, float *cell, int16_t *state, int unit)
#endif
