"""Eisner's first-order projective decoder."""

from parser_core.arena cimport Arena
from parser_core.decoders.graph cimport Decoder, Graph, arc_between, possible, score_t
from parser_core.decoders.spans cimport Spans, best_last_arc, best_split, close_spans, open_spans


cdef void trace(const Spans* spans, int h, int end, int* heads) noexcept nogil:
    cdef int arc = 0, split = 0, d
    if h == end:
        return
    best_last_arc(spans, h, end, &arc)
    d = spans.graph.arcs[arc].d
    heads[d] = h
    best_split(spans, min(h, d), max(h, d), &split)
    trace(spans, min(h, d), split, heads)
    trace(spans, max(h, d), split + 1, heads)
    trace(spans, d, end, heads)


cdef class Eisner(Decoder):
    cdef score_t decode(self, const Graph* graph, Arena arena, int* heads) except? -1 nogil:
        cdef Spans spans
        cdef int left, right, forward, backward, unused
        cdef score_t inner
        open_spans(&spans, graph, arena)
        for right in range(1, graph.n + 1):
            for left in range(right - 1, -1, -1):
                forward, backward = arc_between(graph, left, right), arc_between(graph, right, left)
                if forward >= 0 or backward >= 0:
                    # incomplete[h, d] = arc(h, d) + the best split between them
                    inner = best_split(&spans, left, right, &unused)
                    if forward >= 0:
                        spans.incomplete[forward] = inner + graph.arc_score[forward]
                    if backward >= 0:
                        spans.incomplete[backward] = inner + graph.arc_score[backward]
                close_spans(&spans, left, right)
        if possible(spans.complete[graph.n]):
            trace(&spans, 0, graph.n, heads)
        return spans.complete[graph.n]
