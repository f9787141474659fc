"""The interface of a feature source: it scores all parts of a graph, and lists the features of one part."""

from parser_core.features.parts import ROLES, Factor

from libc.string cimport memcpy

from parser_core.features.parts cimport second_order


cdef int emit(Features* out, Arena arena, int index, float value, float rate) except -1 nogil:
    cdef Feature* larger
    if out.count == out.room:
        out.room = 2 * out.room + 4096
        larger = <Feature*>arena.take(out.room * sizeof(Feature))
        if out.count:
            memcpy(larger, out.items, out.count * sizeof(Feature))
        out.items = larger
    out.items[out.count] = Feature(out.offset + index, out.sign * value, rate)
    out.count += 1
    return 0


cdef class Source:
    """Owns `size` weights. What `score` adds to a part equals the dot product of what `extract` lists for it."""

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        with gil:
            raise NotImplementedError()

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        with gil:
            raise NotImplementedError()


cdef class TemplateSource(Source):
    def __init__(self, spec):
        self.factor = factor = Factor[spec["factor"]]
        self.templates = Templates(spec["templates"], ROLES[factor])
        self.rate, self.first_order = spec["scale"] ** 2, not second_order(self.factor)
