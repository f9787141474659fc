"""A layer of a BiLSTM. Sentences of like length take each step together, so that a step is one matrix product.

    i, f, g, o = W [input, state] + b
    cell = sigmoid(f) cell + sigmoid(i) tanh(g)
    state = sigmoid(o) tanh(cell)
"""

import numpy as np

from libc.stdint cimport int16_t, int64_t
from libc.string cimport memcpy

from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport Kernel
from parser_core.neural.dense.layer cimport ACTIVATION_UNIT, BLOCK_ROWS, Layer, multiply


cdef extern from "kernels/cell.h" nogil:
    void advance "tt_advance"(Kernel kernel, float* gates, int units, float* cell, int16_t* state, int unit)


cdef struct Sweep:
    # One direction over a block of sentences, longest first.
    int count
    const int64_t* first_rows
    const int64_t* sizes
    int stride  # 1 rightward, -1 leftward
    const int16_t* inputs
    int16_t* states  # of this direction, in rows that have both


cdef int run_sweep(Layer gates, Sweep sweep, Arena arena) except -1 nogil:
    cdef int units = gates.outputs // 4, depth = gates.matrix.depth, width = depth - units, going = sweep.count, step, s
    cdef int16_t* joined = <int16_t*>arena.zeros(going * depth * sizeof(int16_t))  # each one's input, then its state
    cdef float* cells = <float*>arena.zeros(going * units * sizeof(float))
    cdef float* found = <float*>arena.take(going * gates.matrix.width * sizeof(float))
    cdef int16_t* state
    cdef int64_t row
    for step in range(sweep.sizes[0]):
        while sweep.sizes[going - 1] <= step:
            going -= 1
        for s in range(going):
            row = sweep.first_rows[s] + sweep.stride * step
            memcpy(joined + s * depth, sweep.inputs + row * width, width * sizeof(int16_t))
        multiply(gates.kernel, &gates.matrix, joined, going, found)
        for s in range(going):
            row, state = sweep.first_rows[s] + sweep.stride * step, joined + s * depth + width
            advance(gates.kernel, found + s * gates.matrix.width, units, cells + s * units, state, ACTIVATION_UNIT)
            memcpy(sweep.states + row * 2 * units, state, units * sizeof(int16_t))
    return 0


def bidirectional(Layer rightward, Layer leftward, const int16_t[:, ::1] inputs, sizes):
    """Runs a BiLSTM layer over sentences of these `sizes`, and gives both directions' states: [rows, 2 * units]."""
    cdef int units = rightward.outputs // 4, direction
    fit = rightward.matrix.depth == leftward.matrix.depth == inputs.shape[1] + units
    if not fit or leftward.outputs != rightward.outputs or sizes.sum() != inputs.shape[0]:
        raise ValueError("the inputs do not fit the layer")
    order, ends = np.argsort(-sizes, kind="stable"), np.cumsum(sizes, dtype=np.int64)
    cdef const int64_t[::1] ordered = sizes[order].astype(np.int64)
    cdef const int64_t[:, ::1] first_rows = np.stack([(ends - sizes)[order], ends[order] - 1])
    found = np.empty((inputs.shape[0], 2 * units), np.int16)
    cdef int16_t[:, ::1] states = found
    cdef Py_ssize_t block, first, sentences = np.count_nonzero(sizes)
    cdef Arena arena = Arena()
    cdef Layer gates
    cdef Sweep sweep
    for direction, gates in enumerate((rightward, leftward)):
        with nogil:
            for block in range((sentences + BLOCK_ROWS - 1) // BLOCK_ROWS):
                arena.reset()
                first = block * BLOCK_ROWS
                sweep = Sweep(
                    count=min(sentences - first, BLOCK_ROWS),
                    first_rows=&first_rows[direction, first],
                    sizes=&ordered[first],
                    stride=-1 if direction else 1,
                    inputs=&inputs[0, 0],
                    states=&states[0, direction * units],
                )
                run_sweep(gates, sweep, arena)
    return found
