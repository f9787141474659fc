"""Non-projective trees from a projective decoder, by greedy re-attachment (McDonald and Pereira 2006)."""

from parser_core.arena cimport Arena
from parser_core.decoders.graph cimport Decoder, Graph, arc_between, possible, score_t, scores_of
from parser_core.features.parts cimport INSIDE, OUTSIDE, SIBLING, Part, crossing_parts
from parser_core.sources.source cimport SCORE_UNIT

cdef enum:
    # A move that loses more than this in its own parts is not tried for what its crossing might gain.
    HOPELESS = 2 * SCORE_UNIT


cdef struct Room:
    int* depths
    Part* parts


cdef score_t family_score(const Graph* graph, const int* heads, int x) noexcept nogil:
    """The score of every part that depends on which children x has."""
    cdef int side, arc, d, latest, inside, kind, above = arc_between(graph, heads[x], x) if x else -1
    cdef score_t score = 0
    for side in range(2):
        latest = inside = 0
        for arc in range(graph.first[2 * x + side], graph.first[2 * x + side + 1]):
            d = graph.arcs[arc].d
            if heads[d] == x:
                score += graph.arc_score[arc] + (scores_of(graph, arc, SIBLING)[latest] if graph.kinds else 0)
                latest = 1 + arc - graph.first[2 * x + side]
                if x and (d > heads[x]) == (x > heads[x]):
                    inside = latest
        if x and graph.kinds == 3:
            kind = OUTSIDE if side == (x > heads[x]) else INSIDE
            score += scores_of(graph, above, kind)[latest if kind == OUTSIDE else inside]
    return score


cdef bint descends_from(const int* heads, int x, int ancestor) noexcept nogil:
    while x != 0 and x != ancestor:
        x = heads[x]
    return x == ancestor


cdef score_t crossing_score(const Graph* graph, const int* heads, Room room) noexcept nogil:
    cdef score_t score = 0
    cdef int i
    for i in range(crossing_parts(graph.crossing.tokens, heads, room.depths, room.parts)):
        score += graph.crossing.score(&graph.crossing, room.parts + i)
    return score


cdef class Reattaching(Decoder):
    """Improves another decoder's tree while moving one word gains more than `threshold`."""

    cdef Decoder projective
    cdef score_t threshold

    def __init__(self, Decoder projective, score_t threshold):
        self.projective, self.threshold, self.kinds = projective, max(threshold, 0), projective.kinds

    cdef score_t decode(self, const Graph* graph, Arena arena, int* heads) except? -1 nogil:
        cdef score_t gain, best, crossing = 0, total = self.projective.decode(graph, arena, heads)
        cdef score_t* family = <score_t*>arena.take((graph.n + 1) * sizeof(score_t))
        cdef Room room = Room(<int*>arena.take((graph.n + 1) * sizeof(int)), <Part*>arena.take(graph.n * sizeof(Part)))
        cdef bint priced = graph.crossing.score != NULL
        cdef int _move, arc, chosen, h, d, old
        if not possible(total):
            return total
        for _move in range(graph.n):
            for h in range(graph.n + 1):
                family[h] = family_score(graph, heads, h)
            best, chosen = self.threshold, -1
            for arc in range(graph.n_arcs):
                h, d = graph.arcs[arc].h, graph.arcs[arc].d
                old = heads[d]
                if h == old or (h == 0 and graph.single_root) or descends_from(heads, h, d):
                    continue
                heads[d] = h
                gain = family_score(graph, heads, h) + family_score(graph, heads, d)
                gain += family_score(graph, heads, old) - family[h] - family[d] - family[old]
                if priced and gain + max(-crossing, 0) + HOPELESS > best:
                    gain += crossing_score(graph, heads, room) - crossing
                heads[d] = old
                if gain > best:
                    best, chosen = gain, arc
            if chosen < 0:
                break
            heads[graph.arcs[chosen].d] = graph.arcs[chosen].h
            total += best
            crossing = crossing_score(graph, heads, room) if priced else 0
        return total
