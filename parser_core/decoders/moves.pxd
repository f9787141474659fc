"""What it changes in a tree's score to give one word another head."""

from parser_core.decoders.graph cimport Graph, arc_between, score_t, scores_of
from parser_core.features.parts cimport INSIDE, OUTSIDE, SIBLING


cdef inline score_t family_score(const Graph* graph, const int* heads, int x) noexcept nogil:
    """The score of every part that depends on which children x has."""
    cdef int side, arc, d, latest, inside, kind, above = arc_between(graph, heads[x], x) if x else -1
    cdef inline score_t score = 0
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


cdef inline bint descends_from(const int* heads, int x, int ancestor) noexcept nogil:
    while x != 0 and x != ancestor:
        x = heads[x]
    return x == ancestor


cdef inline score_t gain_of_move(const Graph* graph, int* heads, const score_t* families, int h, int d) noexcept nogil:
    """What the tree gains if d moves under h. `families` has each word's `family_score`. The heads stay as they were.
    """
    cdef int old = heads[d]
    heads[d] = h
    cdef score_t after = family_score(graph, heads, h) + family_score(graph, heads, d) + family_score(graph, heads, old)
    heads[d] = old
    return after - families[h] - families[d] - families[old]
