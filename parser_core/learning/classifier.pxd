cimport cython
from libc.stdint cimport int16_t, uint32_t

from parser_core.features.batch cimport Tokens, hash_t
from parser_core.features.templates cimport MAX_TEMPLATES, Templates
from parser_core.kernels.simd cimport Kernel
from parser_core.learning.learner cimport Learner

cpdef enum:
    CLASSIFIER_UNIT = 1024  # a weight of 1
    MAX_WIDTH = 512  # components in a row
    MAX_CHOICES = 2048  # classes in a group


cdef struct Question:
    const Tokens* tokens
    const int* at  # the position of each role
    hash_t salt  # joined with every feature
    int group  # the classes on offer
    int gold  # the right class; read in training only


cdef struct Decision:
    int n_rows
    uint32_t rows[MAX_TEMPLATES]
    int first, stop  # the classes on offer
    int best
    int scores[MAX_CHOICES]  # from `first` on


@cython.final
cdef class Classifier:
    cdef Templates templates
    cdef Learner learner
    cdef const int16_t[::1] weights
    cdef const int[:, ::1] components
    cdef const int[::1] groups
    cdef int width, shift
    cdef Kernel kernel
    cdef bint training
    cdef hash_t random, dropout

    cdef void read(self, const Question* question, Decision* decision) noexcept nogil
    cdef void add_row(self, hash_t key, Decision* decision) noexcept nogil
    cdef int choose(self, int group, Decision* decision) noexcept nogil
    cdef int decide(self, const Question* question, Decision* decision) noexcept nogil
    cdef void push(self, const Decision* decision, int choice, float gradient) noexcept nogil
