"""A linear layer with integer weights, which are read where the model file has them."""

import numpy as np

cimport cython

from parser_core.kernels.arena cimport Arena


cdef extern from "kernels/floats.h" nogil:
    void rectify "tt_rectify"(Kernel kernel, const float* values, int count, float highest, float unit, int16_t* out)


@cython.final
cdef class Layer:
    def __init__(self, state):
        """Opens the layer of a `LayerState`."""
        cdef const int16_t[:, :, ::1] panels = state["panels"]
        cdef const float[::1] scales = state["scales"], biases = state["biases"]
        cdef int depth = 2 * panels.shape[1], width = PANEL * panels.shape[0]
        self.state, self.outputs, self.kernel = dict(state), state["outputs"], (<Arena>Arena()).kernel
        if panels.shape[2] != 2 * PANEL or not 0 < self.outputs <= width == scales.shape[0] == biases.shape[0]:
            raise ValueError("not a layer")
        self.matrix = Matrix(&panels[0, 0, 0], &scales[0], &biases[0], depth, width)

    def linear(self, const int16_t[:, ::1] inputs):
        """The layer's outputs as floats: [rows, outputs]."""
        found = np.empty((rows_of(self, inputs), self.matrix.width), np.float32)
        cdef float[:, ::1] out = found
        cdef Py_ssize_t first = 0, rows = out.shape[0]
        with nogil:
            while first < rows:
                multiply(self.kernel, &self.matrix, &inputs[first, 0], min(rows - first, BLOCK_ROWS), &out[first, 0])
                first += BLOCK_ROWS
        return found[:, :self.outputs]

    def rectified(self, const int16_t[:, ::1] inputs):
        """The layer's outputs as activations between 0 and the limit: [rows, outputs]."""
        found = np.empty((rows_of(self, inputs), self.outputs), np.int16)
        cdef int16_t[:, ::1] out = found
        cdef float[:, ::1] block = np.empty((BLOCK_ROWS, self.matrix.width), np.float32)
        cdef Py_ssize_t row, rows = out.shape[0]
        cdef const float* values
        with nogil:
            for row in range(rows):
                if row % BLOCK_ROWS == 0:
                    multiply(self.kernel, &self.matrix, &inputs[row, 0], min(rows - row, BLOCK_ROWS), &block[0, 0])
                values = &block[row % BLOCK_ROWS, 0]
                rectify(self.kernel, values, self.outputs, <int>ACTIVATION_LIMIT, <int>ACTIVATION_UNIT, &out[row, 0])
        return found


cdef Py_ssize_t rows_of(Layer layer, const int16_t[:, ::1] inputs) except -1:
    if inputs.shape[1] != layer.matrix.depth:
        raise ValueError("the inputs do not fit the layer")
    return inputs.shape[0]
