cimport cython
from libc.stdint cimport int16_t

from parser_core.learning.classifier cimport Classifier, Decision, Question

cpdef enum:
    RANKS = 8  # classes that the network names for each word


@cython.final
cdef class Interpolation:
    cdef const int16_t[:, :, ::1] ranked  # [row, rank]: one of the network's classes, and its gap to the best
    cdef const int[::1] choices  # the classifier's class for each of the network's, or -1
    cdef int reach  # a class further behind has lost, in PRIOR_UNIT
    cdef float network_weight  # from PRIOR_UNIT to the classifier's scores

    cdef int decide(self, Classifier model, const Question* question, Py_ssize_t row, Decision* decision) noexcept nogil
