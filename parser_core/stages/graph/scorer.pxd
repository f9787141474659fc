cimport cython
from libc.stdint cimport int16_t

from parser_core.decoders.graph cimport Decoder, Graph
from parser_core.decoders.narrowing cimport Narrowing
from parser_core.features.batch cimport Tokens
from parser_core.features.parts cimport Part
from parser_core.kernels.arena cimport Arena
from parser_core.sources.source cimport Features
from parser_core.stages.graph.head_scores cimport HeadScorer
from parser_core.stages.graph.survivors cimport JointPruning

cpdef enum:
    MAX_EXACT_WORDS = 128

cdef enum:
    MAX_SOURCES = 64


@cython.final
cdef class Scorer:
    cdef list owned
    cdef void* sources[MAX_SOURCES]
    cdef int offsets[MAX_SOURCES]
    cdef int n_sources
    cdef const int16_t[::1] weights
    cdef Decoder decoder
    cdef HeadScorer pruner  # None if the network prunes alone
    cdef JointPruning joint
    cdef bint single_root
    cdef Narrowing narrowing  # a margin of 0 keeps all arcs

    cdef int run_pruner(self, Tokens* tokens, bint exact, int16_t* as_tagged, Arena kept, Arena scratch) except -1 nogil
    cdef char* prune(self, Tokens* tokens, bint exact, Arena arena) except NULL nogil
    cdef int score_order(self, const Tokens* tokens, Graph* graph, bint first_order, Arena arena) except -1 nogil
    cdef int score(self, const Tokens* tokens, const char* allowed, Graph* graph, Arena arena) except -1 nogil
    cdef int extract(
        self, const Tokens* tokens, const Part* part, float sign, Features* out, Arena arena
    ) except -1 nogil


cdef void allow_chain(char* allowed, int n) noexcept nogil
