"""Carreras's second-order projective decoder: each arc with its sibling and both outermost grandchildren.

    span(x, e, f)    = f(none) if e = x, else max over children c of x of complete[x -> c, e] + f(c)
    incomplete[h, d] = arc(h, d) + max over r of span(h, r, sibling) + span(d, next after r, inside)
    complete[h -> d, e] = incomplete[h, d] + span(d, e, outside)
"""

from parser_core.decoders.graph cimport IMPOSSIBLE, Decoder, Graph, arc_between, possible, score_t, scores_of
from parser_core.features.parts cimport INSIDE, OUTSIDE, SIBLING
from parser_core.kernels.arena cimport Arena


cdef struct Chart:
    const Graph* graph
    score_t* complete  # [end * n_arcs + arc]
    score_t* incomplete
    int* split
    int* reached  # [x * (n + 1) + e]: how many arcs of x end on the way to e; 0 if none completes a span


cdef inline score_t span(const Chart* chart, int x, int end, const int* third, int* chosen) noexcept nogil:
    if x == end:
        return third[0]
    cdef const Graph* graph = chart.graph
    cdef int k, first = graph.first[2 * x + (end > x)]
    cdef const score_t* complete = chart.complete + <size_t>end * graph.n_arcs + first
    cdef score_t score, best = IMPOSSIBLE
    for k in range(chart.reached[x * (graph.n + 1) + end]):
        score = complete[k] + third[1 + k]
        if score > best:
            best, chosen[0] = score, first + k
    return best


cdef inline void fill_incomplete(Chart* chart, int arc) noexcept nogil:
    cdef const Graph* graph = chart.graph
    cdef int h = graph.arcs[arc].h, d = graph.arcs[arc].d, step = 1 if d > h else -1, r = h, unused
    cdef int stop = 1 if h == 0 and graph.single_root else d
    cdef const int* sibling = scores_of(graph, arc, SIBLING)
    cdef const int* inside = scores_of(graph, arc, INSIDE)
    cdef score_t score, best = IMPOSSIBLE
    while r != stop:
        score = span(chart, h, r, sibling, &unused)
        if possible(score):
            score += span(chart, d, r + step, inside, &unused)
            if score > best:
                best, chart.split[arc] = score, r
        r += step
    chart.incomplete[arc] = best + graph.arc_score[arc]


cdef inline void fill_complete(Chart* chart, int h, int end) noexcept nogil:
    cdef const Graph* graph = chart.graph
    cdef int arc, d, unused, side = 2 * h + (end > h), reached = 0
    cdef score_t score
    for arc in range(graph.first[side], graph.first[side + 1]):
        d = graph.arcs[arc].d
        if d > end if end > h else d < end:
            break
        score = chart.incomplete[arc] + span(chart, d, end, scores_of(graph, arc, OUTSIDE), &unused)
        chart.complete[<size_t>end * graph.n_arcs + arc] = score
        if possible(score):
            reached = arc + 1 - graph.first[side]
    chart.reached[h * (graph.n + 1) + end] = reached


cdef void trace(const Chart* chart, int h, int end, const int* third, int* heads) noexcept nogil:
    cdef const Graph* graph = chart.graph
    cdef int arc = 0, d
    if h == end:
        return
    span(chart, h, end, third, &arc)
    d = graph.arcs[arc].d
    heads[d] = h
    trace(chart, h, chart.split[arc], scores_of(graph, arc, SIBLING), heads)
    trace(chart, d, chart.split[arc] + (1 if d > h else -1), scores_of(graph, arc, INSIDE), heads)
    trace(chart, d, end, scores_of(graph, arc, OUTSIDE), heads)


cdef class Carreras(Decoder):
    def __cinit__(self):
        self.kinds = 3

    cdef score_t decode(self, const Graph* graph, Arena arena, int* heads) except? -1 nogil:
        cdef size_t width = graph.n + 1
        cdef int left, right, arc
        cdef const int* no_scores = <int*>arena.zeros(width * sizeof(int))
        cdef Chart chart = Chart(
            graph,
            <score_t*>arena.take(width * graph.n_arcs * sizeof(score_t)),
            <score_t*>arena.take(graph.n_arcs * sizeof(score_t)),
            <int*>arena.take(graph.n_arcs * sizeof(int)),
            <int*>arena.take(width * width * sizeof(int)),
        )
        for right in range(1, graph.n + 1):
            for left in range(right - 1, -1, -1):
                arc = arc_between(graph, left, right)
                if arc >= 0:
                    fill_incomplete(&chart, arc)
                arc = arc_between(graph, right, left)
                if arc >= 0:
                    fill_incomplete(&chart, arc)
                fill_complete(&chart, left, right)
                fill_complete(&chart, right, left)
        cdef score_t best = span(&chart, 0, graph.n, no_scores, &arc)
        if possible(best):
            trace(&chart, 0, graph.n, no_scores, heads)
        return best
