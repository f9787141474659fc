"""A linear layer with integer weights of 16 or 8 bits."""

import numpy as np

cimport cython
from libc.stdint cimport int16_t, int64_t, uint8_t
from libc.string cimport memcpy

from parser_core.kernels.arena cimport Arena


cdef extern from "kernels/floats.h" nogil:
    void rectify "tt_rectify"(Kernel kernel, const float* values, int count, float highest, float unit, int16_t* out)


cdef struct Piece:
    # Some of the columns of a layer's inputs.
    const uint8_t* start
    Py_ssize_t size  # of a row, in bytes
    const int64_t* rows  # the ones to read, or NULL for all in turn


cdef inline void join(const Piece* pieces, int count, Py_ssize_t row, uint8_t* out) noexcept nogil:
    cdef int i
    for i in range(count):
        memcpy(out, pieces[i].start + (pieces[i].rows[row] if pieces[i].rows else row) * pieces[i].size, pieces[i].size)
        out += pieces[i].size


cdef Piece piece_of(Layer layer, values, const int64_t[::1] rows, Py_ssize_t count) except *:
    cdef const uint8_t[:, ::1] content = values.view(np.uint8)
    if rows is None:
        fit = len(values) == count
    else:
        fit = len(rows) == count and np.asarray(rows).view(np.uint64).max() < len(values)
    if not fit or values.dtype != layer.dtype:
        raise ValueError("the inputs do not fit the layer")
    cdef Piece piece = Piece(&content[0, 0], content.shape[1], NULL)
    if rows is not None:
        piece.rows = &rows[0]
    return piece


@cython.final
cdef class Layer:
    def __init__(self, state):
        """Opens the layer of a `LayerState`, whose weights it reads where the state has them."""
        cdef const uint8_t[:, :, ::1] panels = state["panels"].view(np.uint8)
        cdef const float[::1] scales = state["scales"], biases = state["biases"]
        cdef const int32_t[::1] offsets = state.get("offsets")
        cdef int steps = panels.shape[1], width = PANEL * panels.shape[0]
        self.state, self.outputs, self.kernel = dict(state), state["outputs"], (<Arena>Arena()).kernel
        self.matrix = Matrix(<const char*>&panels[0, 0, 0], &scales[0], &biases[0], NULL, steps, width)
        self.dtype, self.inputs = np.dtype(np.int16), 2 * steps
        fit = panels.shape[2] == STEP * PANEL and 0 < self.outputs <= width == scales.shape[0] == biases.shape[0]
        if offsets is not None:
            self.dtype, self.inputs, self.matrix.offsets = np.dtype(np.uint8), state["inputs"], &offsets[0]
            fit = fit and offsets.shape[0] == width and steps % BLOCK_STEPS == 0 and self.inputs <= STEP * steps
        if not fit:
            raise ValueError("not a layer")

    def linear(self, const int16_t[:, ::1] inputs):
        """The outputs of a layer of 16 bits as floats: [rows, outputs]."""
        if inputs.shape[1] != self.inputs or self.matrix.offsets:
            raise ValueError("the inputs do not fit the layer")
        found = np.empty((inputs.shape[0], self.matrix.width), np.float32)
        cdef float[:, ::1] out = found
        cdef Py_ssize_t first = 0, rows = out.shape[0]
        with nogil:
            while first < rows:
                multiply(self.kernel, &self.matrix, &inputs[first, 0], min(rows - first, BLOCK_ROWS), &out[first, 0])
                first += BLOCK_ROWS
        return found[:, :self.outputs]

    def rectified(self, inputs):
        """The layer's outputs as activations between 0 and the limit: [rows, outputs]."""
        return self.rectified_side_by_side(len(inputs), [(inputs, None)])

    def rectified_side_by_side(self, Py_ssize_t count, parts):
        """As `rectified`, for `count` rows of inputs in parts: each an array, and its rows or None for all."""
        found = np.empty((count, self.outputs), np.int16)
        if sum([values.shape[1] for values, _ in parts]) != self.inputs:
            raise ValueError("the inputs do not fit the layer")
        cdef Arena arena = Arena()
        cdef int i, n_pieces = len(parts), size, width = self.matrix.width, row_bytes = self.matrix.steps * STEP
        cdef Piece* pieces = <Piece*>arena.take(n_pieces * sizeof(Piece))
        for i in range(n_pieces if count else 0):
            pieces[i] = piece_of(self, parts[i][0], parts[i][1], count)
        cdef uint8_t* joined = <uint8_t*>arena.zeros(BLOCK_ROWS * row_bytes)
        cdef float* block = <float*>arena.take(BLOCK_ROWS * width * sizeof(float))
        cdef int16_t[:, ::1] out = found
        cdef Py_ssize_t first = 0
        with nogil:
            while first < count:
                size = min(count - first, BLOCK_ROWS)
                for i in range(size):
                    join(pieces, n_pieces, first + i, joined + i * row_bytes)
                multiply(self.kernel, &self.matrix, joined, size, block)
                for i in range(size):
                    rectify(
                        self.kernel, block + i * width, self.outputs, <int>ACTIVATION_LIMIT, <int>ACTIVATION_UNIT,
                        &out[first + i, 0],
                    )
                first += size
        return found
