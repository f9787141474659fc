cimport cython
from libc.math cimport sqrtf
from libc.stdint cimport int16_t


cdef struct Cell:
    float weight
    float lag  # the sum of clock * change, from which the average follows
    float spare  # AdaGrad's sum of squares, or MIRA's scratch


@cython.final
cdef class Learner:
    cdef readonly object weights
    cdef object memory
    cdef int16_t* rounded
    cdef Cell* cells
    cdef float unit, rate
    cdef double clock

    cdef inline void add(self, size_t index, float change) noexcept nogil:
        cdef Cell* cell = self.cells + index
        cell.weight += change
        cell.lag += <float>self.clock * change
        cdef float scaled = min(max(cell.weight * self.unit, -32767), 32767)
        self.rounded[index] = <int16_t>(<int>(scaled + 32768.5) - 32768)

    cdef inline void ascend(self, size_t index, float gradient) noexcept nogil:
        self.cells[index].spare += gradient * gradient
        self.add(index, self.rate * gradient / sqrtf(self.cells[index].spare + <float>0.1))
