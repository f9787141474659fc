"""An exact map from hashes to positive numbers; any other key finds 0. A `Table` is smaller, but sometimes errs."""

import numpy as np

cimport cython


def index_state(keys, values):
    """What a model stores of an index. Of equal keys, the first counts."""
    distinct, firsts = np.unique(np.asarray(keys, np.uint64), return_index=True)
    return {"keys": distinct, "values": np.asarray(values, np.int32)[firsts]}


def counts_state(keys):
    """The state of an index from each key to how often it occurs."""
    return index_state(*np.unique(np.asarray(keys, np.uint64), return_counts=True))


@cython.final
cdef class Index:
    def __init__(self, state):
        cdef const uint64_t[::1] keys = state["keys"]
        cdef const int[::1] values = state["values"]
        if keys.shape[0] != values.shape[0]:
            raise ValueError("not an index")
        self.memory = np.zeros((2 << len(keys).bit_length(), 2), np.uint64)
        cdef uint64_t[:, ::1] memory = self.memory
        cdef Py_ssize_t i
        self.entries, self.mask = <Entry*>&memory[0, 0], memory.shape[0] - 1
        with nogil:
            for i in range(keys.shape[0]):
                self.entry(keys[i])[0] = Entry(keys[i], values[i])

    def get(self, const uint64_t[::1] keys):
        values = np.empty(keys.shape[0], np.int32)
        cdef int[::1] out = values
        cdef Py_ssize_t i
        with nogil:
            for i in range(keys.shape[0]):
                out[i] = self.find(keys[i])
        return values
