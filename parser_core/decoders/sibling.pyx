"""McDonald and Pereira's second-order projective decoder, which scores each arc with its inner sibling."""

from parser_core.decoders.graph cimport Decoder, Graph, arc_between, possible, score_t, scores_of
from parser_core.decoders.spans cimport Spans, best_last_arc, best_split, close_spans, open_spans
from parser_core.features.parts cimport SIBLING
from parser_core.kernels.arena cimport Arena


cdef score_t best_sibling(const Spans* spans, const score_t* between, int arc, int* chosen) noexcept nogil:
    # max(complete[d, next to h] + sibling(h, d, none),
    #     max over c of incomplete[h, c] + between[c, d] + sibling(h, d, c))
    cdef const Graph* graph = spans.graph
    cdef int h = graph.arcs[arc].h, d = graph.arcs[arc].d, c, k, first = graph.first[2 * h + (d > h)]
    cdef const int* sibling = scores_of(graph, arc, SIBLING)
    cdef score_t score, best = spans.complete[d * spans.width + (h + 1 if d > h else h - 1)] + sibling[0]
    chosen[0] = -1
    for k in range(graph.first_slot[3 * arc + 1] - graph.first_slot[3 * arc] - 1):
        c = graph.arcs[first + k].d
        score = spans.incomplete[first + k] + between[min(c, d) * spans.width + max(c, d)] + sibling[1 + k]
        if score > best:
            best, chosen[0] = score, first + k
    return best


cdef void trace(const Spans* spans, const score_t* between, int h, int end, int* heads) noexcept nogil:
    cdef int arc = 0, split = 0, d, c
    if h == end:
        return
    best_last_arc(spans, h, end, &arc)
    d = spans.graph.arcs[arc].d
    trace(spans, between, d, end, heads)
    while True:
        heads[d] = h
        best_sibling(spans, between, arc, &arc)
        if arc < 0:
            break
        c = spans.graph.arcs[arc].d
        best_split(spans, min(c, d), max(c, d), &split)
        trace(spans, between, min(c, d), split, heads)
        trace(spans, between, max(c, d), split + 1, heads)
        d = c
    trace(spans, between, d, h + 1 if d > h else h - 1, heads)


cdef class Sibling(Decoder):
    def __cinit__(self):
        self.kinds = 1

    cdef score_t decode(self, const Graph* graph, Arena arena, int* heads) except? -1 nogil:
        cdef Spans spans
        cdef int width = graph.n + 1, left, right, side, arc, nearer, h, d, c, unused
        cdef score_t* between = <score_t*>arena.take(width * width * sizeof(score_t))
        cdef char* siblings = <char*>arena.zeros(width * width)
        open_spans(&spans, graph, arena)
        for arc in range(graph.n_arcs):
            h, d = graph.arcs[arc].h, graph.arcs[arc].d
            for nearer in range(graph.first[2 * h + (d > h)], arc):
                c = graph.arcs[nearer].d
                siblings[min(c, d) * width + max(c, d)] = True
        for right in range(1, width):
            for left in range(right - 1, -1, -1):
                if siblings[left * width + right]:
                    between[left * width + right] = best_split(&spans, left, right, &unused)
                for side in range(2):
                    arc = arc_between(graph, left, right) if side else arc_between(graph, right, left)
                    if arc >= 0:
                        spans.incomplete[arc] = graph.arc_score[arc] + best_sibling(&spans, between, arc, &unused)
                close_spans(&spans, left, right)
        if possible(spans.complete[graph.n]):
            trace(&spans, between, 0, graph.n, heads)
        return spans.complete[graph.n]
