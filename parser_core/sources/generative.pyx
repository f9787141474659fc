"""The q functions of Suzuki et al. 2009 as real-valued features of an arc.

A payload holds q = log(theta / c), less the template's normaliser, which is the same in every tree. It also holds
the magnitude of c: q means little for a rare feature, so each magnitude has its own weight v and offset.
"""

import numpy as np

from libc.stdint cimport int16_t, uint16_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport Tokens, hash_t
from parser_core.features.parts cimport ARC, Part
from parser_core.features.templates cimport MAX_TEMPLATES, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport prefetch
from parser_core.kernels.table cimport Table, find, home_line
from parser_core.sources.source cimport Features, TemplateSource, emit

cdef enum:
    Q_BITS = 13
    Q_UNIT = 512
    Q_FLOOR = -15
    MAGNITUDES = 8


def pack(q, counts):
    magnitude = np.clip(np.ceil(np.log2(counts) / 2), 1, MAGNITUDES - 1).astype(np.uint16)
    return magnitude << Q_BITS | np.clip(np.rint((q - Q_FLOOR) * Q_UNIT), 0, (1 << Q_BITS) - 1).astype(np.uint16)


cdef inline float q_of(uint16_t payload) noexcept nogil:
    return <float>(payload & ((1 << Q_BITS) - 1)) / Q_UNIT + Q_FLOOR if payload else 0


cdef inline int weight_of(int t, uint16_t payload) noexcept nogil:
    return 2 * (t * MAGNITUDES + (payload >> Q_BITS))


cdef class Generative(TemplateSource):
    cdef Table table

    def __init__(self, spec, tables):
        super().__init__(spec)
        self.table, self.size = tables[spec["table"]], 2 * MAGNITUDES * self.templates.count

    cdef void arc_keys(self, const Tokens* tokens, const Part* arc, hash_t* keys) noexcept nogil:
        cdef int t
        cdef int at[2]
        at[0], at[1] = arc.h, arc.d
        self.templates.keys(tokens, at, direction_salt(arc.d > arc.h), keys)
        for t in range(self.templates.count):
            prefetch(home_line(&self.table.lines, keys[t]))

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        cdef int arc, t, count = self.templates.count
        cdef hash_t* keys = <hash_t*>arena.take(graph.n_arcs * count * sizeof(hash_t))
        cdef uint16_t payload
        cdef float total
        for arc in range(graph.n_arcs):
            self.arc_keys(tokens, graph.arcs + arc, keys + arc * count)
        for arc in range(graph.n_arcs):
            total = 0
            for t in range(count):
                payload = find(&self.table.lines, keys[arc * count + t])
                total += weights[weight_of(t, payload)] * q_of(payload) + weights[weight_of(t, payload) + 1]
            graph.arc_score[arc] += <int>total
        return 0

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        cdef hash_t keys[MAX_TEMPLATES]
        cdef uint16_t payload
        cdef int t
        if part.kind != ARC:
            return 0
        self.arc_keys(tokens, part, keys)
        for t in range(self.templates.count):
            payload = find(&self.table.lines, keys[t])
            emit(out, arena, weight_of(t, payload), q_of(payload), self.rate)
            emit(out, arena, weight_of(t, payload) + 1, 1, self.rate)
        return 0
