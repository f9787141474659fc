"""Non-projective trees from a projective decoder, by greedy re-attachment (McDonald and Pereira 2006)."""

from parser_core.decoders.graph cimport SCORE_UNIT, Decoder, Graph, possible, score_t
from parser_core.decoders.moves cimport descends_from, family_score, gain_of_move
from parser_core.features.parts cimport Part, crossing_parts
from parser_core.kernels.arena cimport Arena

cdef enum:
    # A move that loses more than this in its own parts is not tried for what its crossing might gain.
    HOPELESS = 2 * SCORE_UNIT


cdef struct Room:
    int* depths
    Part* parts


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
                gain = gain_of_move(graph, heads, family, h, d)
                if priced and gain + max(-crossing, 0) + HOPELESS > best:
                    heads[d] = h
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
