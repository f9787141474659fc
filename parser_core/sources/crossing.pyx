"""What it costs, or gains, that an arc is non-projective. Role c is the highest word in the arc's gap."""

from libc.stdint cimport int16_t

from parser_core.decoders.graph cimport CrossingScorer, Graph
from parser_core.features.batch cimport Tokens, hash_t, mix
from parser_core.features.parts cimport CROSSING, Part, distance_lane
from parser_core.features.templates cimport MAX_TEMPLATES, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.sources.source cimport Features, TemplateSource, emit

cpdef enum:
    BIAS = 3  # the value of feature 0, which every crossing has, and of the one for its length


cdef class Crossing(TemplateSource):
    cdef int shift

    def __init__(self, spec, _tables):
        super().__init__(spec)
        self.size, self.shift = 1 << spec["bits"], 64 - spec["bits"]

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        graph.crossing = CrossingScorer(score_part, tokens, <void*>self, weights)
        return 0

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        cdef hash_t keys[MAX_TEMPLATES]
        cdef int t
        if part.kind != CROSSING:
            return 0
        fill_keys(self, tokens, part, keys)
        emit(out, arena, 0, BIAS, self.rate)
        emit(out, arena, length_key(part) >> self.shift, BIAS, self.rate)
        for t in range(self.templates.count):
            emit(out, arena, keys[t] >> self.shift, 1, self.rate)
        return 0


cdef inline hash_t length_key(const Part* part) noexcept nogil:
    return mix(distance_lane(part.h, part.d) + direction_salt(part.d > part.h))


cdef inline void fill_keys(Crossing source, const Tokens* tokens, const Part* part, hash_t* keys) noexcept nogil:
    cdef int at[3]
    at[:] = [part.h, part.d, part.c]
    source.templates.keys(tokens, at, direction_salt(part.d > part.h), keys)


cdef int score_part(const CrossingScorer* scorer, const Part* part) noexcept nogil:
    cdef hash_t keys[MAX_TEMPLATES]
    cdef int t, shift = (<Crossing>scorer.source).shift
    cdef int total = BIAS * (scorer.weights[0] + scorer.weights[length_key(part) >> shift])
    fill_keys(<Crossing>scorer.source, scorer.tokens, part, keys)
    for t in range((<Crossing>scorer.source).templates.count):
        total += scorer.weights[keys[t] >> shift]
    return total
