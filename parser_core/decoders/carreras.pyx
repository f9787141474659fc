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
    int* farthest  # [2x + side]: no span of x ends beyond this word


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
    cdef int h = graph.arcs[arc].h, d = graph.arcs[arc].d, step = 1 if d > h else -1, unused
    cdef int r = max(h, chart.farthest[2 * d] - 1) if d > h else min(h, chart.farthest[2 * d + 1] + 1)
    cdef int stop = max(r, 1) if h == 0 and graph.single_root else d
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


cdef int* farthest_ends(const Graph* graph, Arena arena) except NULL nogil:
    """How far a chain of arcs leads from each word to its left and to its right."""
    cdef int* farthest = <int*>arena.take(2 * (graph.n + 1) * sizeof(int))
    cdef int x, arc
    for x in range(graph.n + 1):
        farthest[2 * x] = farthest[2 * x + 1] = x
    for arc in range(graph.n_arcs):
        x = 2 * graph.arcs[arc].h
        farthest[x] = min(farthest[x], farthest[2 * graph.arcs[arc].d])
    for arc in range(graph.n_arcs - 1, -1, -1):
        x = 2 * graph.arcs[arc].h + 1
        farthest[x] = max(farthest[x], farthest[2 * graph.arcs[arc].d + 1])
    return farthest


cdef inline void fill_cell(Chart* chart, int h, int end) noexcept nogil:
    cdef int arc = arc_between(chart.graph, h, end)
    if arc >= 0:
        fill_incomplete(chart, arc)
    fill_complete(chart, h, end)


cdef int fill_chart(Chart* chart, Arena arena) except -1 nogil:
    """Most words have few arcs or none, so only the spans within their reach are visited."""
    cdef int* reaching = <int*>arena.take((chart.graph.n + 1) * sizeof(int))  # the words whose spans get to `right`
    cdef int right, left, i, kept, count = 0
    for right in range(1, chart.graph.n + 1):
        for left in range(right - 1, chart.farthest[2 * right] - 1, -1):
            fill_cell(chart, right, left)
        reaching[count], kept = right - 1, 0
        for i in range(count + 1):
            reaching[kept] = reaching[i]
            kept += chart.farthest[2 * reaching[i] + 1] >= right
        count = kept
        for i in range(count - 1, -1, -1):
            fill_cell(chart, reaching[i], right)
    return 0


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
        cdef int arc
        cdef const int* no_scores = <int*>arena.zeros(width * sizeof(int))
        cdef Chart chart = Chart(
            graph,
            <score_t*>arena.take(width * graph.n_arcs * sizeof(score_t)),
            <score_t*>arena.take(graph.n_arcs * sizeof(score_t)),
            <int*>arena.take(graph.n_arcs * sizeof(int)),
            <int*>arena.zeros(width * width * sizeof(int)),
            farthest_ends(graph, arena),
        )
        fill_chart(&chart, arena)
        cdef score_t best = span(&chart, 0, graph.n, no_scores, &arc)
        if possible(best):
            trace(&chart, 0, graph.n, no_scores, heads)
        return best
