"""Indicator features: a key's high bits select a row of eight weights, one for each lane."""

from libc.stdint cimport int16_t, uint32_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport Tokens, hash_t
from parser_core.features.parts cimport (
    LANES, MAX_TAGS, ON_ARC, ON_PAIR, ON_TRIPLE, Part, Unit, second_order, units_of
)
from parser_core.features.templates cimport MAX_TEMPLATES, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport prefetch, sum_rows
from parser_core.sources.source cimport Features, TemplateSource, emit, row_of, unit_keys

cdef enum:
    PENDING_UNITS = 128
    PENDING_ROWS = 256


cdef class Hashed(TemplateSource):
    """First-order features fire twice: in lane 0, and in the lane of their distance."""

    cdef int shift

    def __init__(self, spec, _tables):
        super().__init__(spec)
        self.size, self.shift = 1 << spec["bits"], 64 - spec["bits"]

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        cdef const hash_t* shares = self.templates.shares(tokens, arena)
        if self.factor == ON_PAIR:
            return score_pairs(self, shares, graph, weights, arena)
        if self.factor == ON_TRIPLE:
            score_triples(self, shares, graph, weights)
        else:
            score_arcs(self, tokens, shares, graph, weights)
        return 0

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        cdef Unit units[MAX_TAGS]
        cdef hash_t keys[MAX_TEMPLATES]
        cdef int u, t
        for u in range(units_of(tokens, self.factor, part, units)):
            self.templates.keys(tokens, units[u].at, direction_salt(units[u].rightward), keys)
            for t in range(self.templates.count):
                emit(out, arena, row_of(keys[t], self.shift, self.factor) ^ units[u].lane, 1, self.rate)
                if not second_order(self.factor):
                    emit(out, arena, row_of(keys[t], self.shift, self.factor), 1, self.rate)
        return 0


cdef struct Pending:
    # Rows of weights that are on their way from memory.
    int count
    int arcs[PENDING_UNITS + MAX_TAGS]
    int lanes[PENDING_UNITS + MAX_TAGS]
    uint32_t rows[PENDING_ROWS + MAX_TAGS * MAX_TEMPLATES]


cdef void add_pending(Pending* pending, int templates, Graph* graph, const int16_t* weights) noexcept nogil:
    cdef const uint32_t* rows
    cdef int u, t, lane, total
    for u in range(pending.count):
        rows, lane, total = pending.rows + u * templates, pending.lanes[u], 0
        for t in range(templates):
            total += weights[rows[t]] + weights[rows[t] ^ lane]
        graph.arc_score[pending.arcs[u]] += total
    pending.count = 0


cdef void score_arcs(
    Hashed source, const Tokens* tokens, const hash_t* shares, Graph* graph, const int16_t* weights
) noexcept nogil:
    cdef Unit units[MAX_TAGS]
    cdef hash_t keys[MAX_TEMPLATES]
    cdef Pending pending
    cdef uint32_t* rows
    cdef int arc, u, t, count = source.templates.count, shift = source.shift
    pending.count = 0
    for arc in range(graph.n_arcs):
        if graph.settled[graph.arcs[arc].d]:
            continue
        for u in range(units_of(tokens, source.factor, graph.arcs + arc, units)):
            unit_keys(source.templates, shares, units + u, direction_salt(units[u].rightward), keys)
            rows = pending.rows + pending.count * count
            for t in range(count):
                rows[t] = row_of(keys[t], shift, ON_ARC)
                prefetch(weights + rows[t])
            pending.arcs[pending.count], pending.lanes[pending.count] = arc, units[u].lane
            pending.count += 1
        if pending.count >= PENDING_UNITS or pending.count * count >= PENDING_ROWS:
            add_pending(&pending, count, graph, weights)
    add_pending(&pending, count, graph, weights)


cdef void score_triples(Hashed source, const hash_t* shares, Graph* graph, const int16_t* weights) noexcept nogil:
    cdef int p, t, total, count = source.templates.count, shift = source.shift
    cdef const Part* part
    cdef const hash_t* h
    cdef const hash_t* d
    cdef const hash_t* c
    cdef hash_t salt
    for p in range(graph.n_parts):
        part, total = graph.parts + p, 0
        h, d, c = shares + 3 * part.h * count, shares + (3 * part.d + 1) * count, shares + (3 * part.c + 2) * count
        salt = direction_salt(part.d > part.h)
        for t in range(count):
            total += weights[row_of(h[t] + d[t] + c[t] + salt, shift, ON_TRIPLE) ^ part.kind]
        graph.part_score[p] += total


cdef int score_pairs(
    Hashed source, const hash_t* shares, Graph* graph, const int16_t* weights, Arena arena
) except -1 nogil:
    """Scores the pairs of words. One pass over a pair's weights scores it in every role that it can play."""
    cdef int p, t, kind, count = source.templates.count, shift = source.shift
    cdef int* sums = <int*>arena.take(graph.n_pairs * LANES * sizeof(int))
    cdef uint32_t rows[MAX_TEMPLATES]
    cdef const hash_t* a
    cdef const hash_t* c
    cdef hash_t salt
    for p in range(graph.n_pairs):
        a, c = shares + 2 * graph.pairs[p].at[0] * count, shares + (2 * graph.pairs[p].at[1] + 1) * count
        salt = direction_salt(graph.pairs[p].rightward)
        for t in range(count):
            rows[t] = row_of(a[t] + c[t] + salt, shift, ON_PAIR)
        sum_rows(arena.kernel, weights, rows, count, LANES, sums + p * LANES)
    for p in range(graph.n_parts):
        kind = graph.parts[p].kind
        graph.part_score[p] += sums[graph.pair_of[2 * p] * LANES + kind]
        graph.part_score[p] += sums[graph.pair_of[2 * p + 1] * LANES + 3 + kind]
    return 0
