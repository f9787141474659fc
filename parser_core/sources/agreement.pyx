"""Whether head and dependent agree, in each attribute and in all together, joined with first-order templates."""

from libc.stdint cimport int16_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport Tokens, hash_t, mix
from parser_core.features.concord cimport CONCORD_ATTRIBUTES, UNMARKED, agreement
from parser_core.features.parts cimport ARC, Part, Unit, units_of
from parser_core.features.templates cimport direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.sources.source cimport Features, TemplateSource, emit

cdef enum:
    MAX_TEMPLATES = 8
    MAX_WEIGHTS = MAX_TEMPLATES * (CONCORD_ATTRIBUTES + 1)


cdef class Agreement(TemplateSource):
    cdef int shift

    def __init__(self, spec, _tables):
        super().__init__(spec)
        self.size, self.shift = 1 << spec["bits"], 64 - spec["bits"]
        if self.templates.count > MAX_TEMPLATES:
            raise ValueError("too many templates of agreement")

    cdef int list_weights(self, const Tokens* tokens, const Part* arc, int* out) noexcept nogil:
        cdef hash_t keys[MAX_TEMPLATES]
        cdef Unit unit
        cdef int t, attribute, state, count = 0, pattern = agreement(tokens, arc.h, arc.d)
        if pattern == 0:
            return 0
        units_of(tokens, self.factor, arc, &unit)
        self.templates.keys(tokens, unit.at, direction_salt(unit.rightward), keys)
        for t in range(self.templates.count):
            out[count] = mix(keys[t] + pattern) >> self.shift
            count += 1
            for attribute in range(CONCORD_ATTRIBUTES):
                state = pattern >> 2 * attribute & 3
                if state != UNMARKED:
                    out[count] = (keys[t] >> self.shift) ^ (4 * attribute + state)  # all near each other
                    count += 1
        return count

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        cdef int indices[MAX_WEIGHTS]
        cdef int arc, i
        for arc in range(graph.n_arcs):
            if graph.settled[graph.arcs[arc].d]:
                continue
            for i in range(self.list_weights(tokens, graph.arcs + arc, indices)):
                graph.arc_score[arc] += weights[indices[i]]
        return 0

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        cdef int indices[MAX_WEIGHTS]
        cdef int i
        if part.kind == ARC:
            for i in range(self.list_weights(tokens, part, indices)):
                emit(out, arena, indices[i], 1, self.rate)
        return 0
