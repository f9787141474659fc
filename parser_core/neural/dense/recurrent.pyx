"""A layer of a BiLSTM. Sentences of like length take each step together, so that a step is one matrix product.

    i, f, g, o = W [input, state] + b
    cell = sigmoid(f) cell + sigmoid(i) tanh(g)
    state = sigmoid(o) tanh(cell)
"""

import numpy as np

from libc.stdint cimport int16_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport Kernel
from parser_core.neural.dense.layer cimport ACTIVATION_UNIT, BLOCK_ROWS, BYTE_ZERO, STEP, Layer, multiply


cdef extern from "kernels/cell.h" nogil:
    void advance "tt_advance"(Kernel kernel, float* gates, int units, float* cell, int16_t* state, int unit)
    void advance_bytes "tt_advance_bytes"(Kernel kernel, float* gates, int units, float* cell, uint8_t* state)


cdef struct Sweep:
    # One direction over a block of sentences, longest first.
    int count
    const int64_t* first_rows
    const int64_t* sizes
    int stride  # 1 rightward, -1 leftward
    const uint8_t* inputs
    uint8_t* states  # of this direction, in rows that have both
    int input_bytes, state_bytes  # of a word


cdef int run_sweep(Layer gates, Sweep sweep, Arena arena) except -1 nogil:
    cdef int units = gates.outputs // 4, size = gates.matrix.steps * STEP, going = sweep.count, step, s
    cdef bint in_bytes = gates.matrix.offsets != NULL
    cdef uint8_t* joined = <uint8_t*>arena.take(going * size)  # each one's input, then its state
    cdef float* cells = <float*>arena.zeros(going * units * sizeof(float))
    cdef float* found = <float*>arena.take(going * gates.matrix.width * sizeof(float))
    cdef float* own
    cdef uint8_t* state
    cdef int64_t row
    memset(joined, BYTE_ZERO if in_bytes else 0, going * size)
    for step in range(sweep.sizes[0]):
        while sweep.sizes[going - 1] <= step:
            going -= 1
        for s in range(going):
            row = sweep.first_rows[s] + sweep.stride * step
            memcpy(joined + s * size, sweep.inputs + row * sweep.input_bytes, sweep.input_bytes)
        multiply(gates.kernel, &gates.matrix, joined, going, found)
        for s in range(going):
            row, state = sweep.first_rows[s] + sweep.stride * step, joined + s * size + sweep.input_bytes
            own = found + s * gates.matrix.width
            if in_bytes:
                advance_bytes(gates.kernel, own, units, cells + s * units, state)
            else:
                advance(gates.kernel, own, units, cells + s * units, <int16_t*>state, ACTIVATION_UNIT)
            memcpy(sweep.states + row * 2 * sweep.state_bytes, state, sweep.state_bytes)
    return 0


def bidirectional(Layer rightward, Layer leftward, inputs, sizes):
    """Runs a BiLSTM layer over sentences of these `sizes`, and gives both directions' states: [rows, 2 * units]."""
    cdef int units = rightward.outputs // 4, direction
    fit = rightward.inputs == leftward.inputs == inputs.shape[1] + units and leftward.outputs == rightward.outputs
    if not (fit and rightward.dtype == leftward.dtype == inputs.dtype and sizes.sum() == len(inputs)):
        raise ValueError("the inputs do not fit the layer")
    order, ends = np.argsort(-sizes, kind="stable"), np.cumsum(sizes, dtype=np.int64)
    cdef const int64_t[::1] ordered = sizes[order].astype(np.int64)
    cdef const int64_t[:, ::1] first_rows = np.stack([(ends - sizes)[order], ends[order] - 1])
    found = np.empty((len(inputs), 2 * units), inputs.dtype)
    cdef const uint8_t[:, ::1] given = inputs.view(np.uint8)
    cdef uint8_t[:, ::1] states = found.view(np.uint8)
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
                    inputs=&given[0, 0],
                    states=&states[0, direction * states.shape[1] // 2],
                    input_bytes=given.shape[1],
                    state_bytes=states.shape[1] // 2,
                )
                run_sweep(gates, sweep, arena)
    return found
