"""Indicator features: a key's high bits select a row of eight weights, one for each lane."""

from libc.stdint cimport int16_t, uint32_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport Tokens, hash_t
from parser_core.features.parts cimport (
    LANES, MAX_TAGS, ON_BETWEEN, ON_PAIR, ON_TRIPLE, Part, Unit, distance_lane, same_tag_before, second_order, units_of
)
from parser_core.features.templates cimport MAX_TEMPLATES, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.lanes cimport ask_for_rows, sum_lanes
from parser_core.kernels.simd cimport sum_rows
from parser_core.sources.source cimport Features, TemplateSource, emit, row_of

cdef enum:
    ARCS_AHEAD = 4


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
        if self.factor == ON_BETWEEN:
            return score_betweens(self, tokens, shares, graph, weights, arena)
        if self.factor == ON_TRIPLE:
            score_triples(self, shares, graph, weights)
        else:
            score_arcs(self, tokens, shares, graph, weights, arena)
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


cdef void score_arcs(
    Hashed source, const Tokens* tokens, const hash_t* shares, Graph* graph, const int16_t* weights, Arena arena
) noexcept nogil:
    """An arc's weights are asked for some arcs before they are added up, since most have to come from memory."""
    cdef int arcs[ARCS_AHEAD]
    cdef int lanes[ARCS_AHEAD]
    cdef uint32_t rows[ARCS_AHEAD][MAX_TEMPLATES]
    cdef Unit unit
    cdef int arc, slot, asked = 0, count = source.templates.count
    for arc in range(graph.n_arcs):
        if graph.settled[graph.arcs[arc].d]:
            continue
        slot = asked % ARCS_AHEAD
        if asked >= ARCS_AHEAD:
            graph.arc_score[arcs[slot]] += sum_lanes(weights, rows[slot], count, lanes[slot])
        units_of(tokens, source.factor, graph.arcs + arc, &unit)
        ask_for_rows(
            arena.kernel, shares + 2 * unit.at[0] * count, shares + (2 * unit.at[1] + 1) * count,
            direction_salt(unit.rightward), count, source.shift, weights, rows[slot],
        )
        arcs[slot], lanes[slot] = arc, unit.lane
        asked += 1
    for slot in range(min(asked, <int>ARCS_AHEAD)):
        graph.arc_score[arcs[slot]] += sum_lanes(weights, rows[slot], count, lanes[slot])


cdef int score_betweens(
    Hashed source, const Tokens* tokens, const hash_t* shares, Graph* graph, const int16_t* weights, Arena arena
) except -1 nogil:
    """Scores each arc with the first word of each tag that lies under it."""
    cdef const int* earlier = same_tag_before(tokens, arena)
    cdef const hash_t** firsts = <const hash_t**>arena.take((tokens.n + 1) * sizeof(hash_t*))
    cdef int arc, h, d, b, t, i, found, total, count = source.templates.count, shift = source.shift
    cdef uint32_t row, lane
    cdef hash_t ends
    for arc in range(graph.n_arcs):
        h, d = graph.arcs[arc].h, graph.arcs[arc].d
        if graph.settled[d]:
            continue
        found, total, lane = 0, 0, distance_lane(h, d)
        for b in range(min(h, d) + 1, max(h, d)):
            firsts[found] = shares + (3 * b + 2) * count
            found += earlier[b] <= min(h, d)
        for t in range(count):
            ends = shares[3 * h * count + t] + shares[(3 * d + 1) * count + t] + direction_salt(d > h)
            for i in range(found):
                row = row_of(ends + firsts[i][t], shift, ON_BETWEEN)
                total += weights[row] + weights[row ^ lane]
        graph.arc_score[arc] += total
    return 0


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
