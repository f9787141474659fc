cimport cython
from libc.stdint cimport int16_t, int64_t

from parser_core.features.batch cimport Tokens
from parser_core.features.templates cimport Templates
from parser_core.kernels.arena cimport Arena
from parser_core.learning.learner cimport Learner

cpdef enum:
    PRUNER_UNIT = 1024


@cython.final
cdef class HeadScorer:
    cdef Templates templates
    cdef const int16_t[::1] weights
    cdef const int64_t[::1] rival_templates  # the numbers of those that read the tagger's second choice
    cdef int shift
    cdef int floor

    cdef int fill_prior(
        self, const Tokens* tokens, int16_t* prior, int16_t* as_tagged, int network_reach, Arena arena
    ) except -1 nogil
