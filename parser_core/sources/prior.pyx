"""The pruner's log-odds of an arc as one real-valued feature. It also keeps unpruned decoding sensible."""

from libc.stdint cimport int16_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport PRIOR_UNIT, Tokens
from parser_core.features.parts cimport ARC, Part
from parser_core.kernels.arena cimport Arena
from parser_core.sources.source cimport Features, Source, emit


cdef inline float log_odds(const Tokens* tokens, const Part* arc) noexcept nogil:
    return <float>tokens.prior[arc.d * (tokens.n + 1) + arc.h] / <int>PRIOR_UNIT


cdef class Prior(Source):
    cdef float rate

    def __init__(self, spec, _tables):
        self.size, self.rate, self.first_order = 1, spec["scale"] ** 2, True

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        cdef int arc
        for arc in range(graph.n_arcs):
            graph.arc_score[arc] += <int>(weights[0] * log_odds(tokens, graph.arcs + arc))
        return 0

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        return emit(out, arena, 0, log_odds(tokens, part), self.rate) if part.kind == ARC else 0
