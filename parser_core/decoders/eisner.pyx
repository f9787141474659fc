"""Eisner's first-order projective decoder."""

from parser_core.decoders.graph cimport Decoder, Graph, possible, score_t
from parser_core.decoders.spans cimport Spans, best_last_arc, best_split, fill_first_order, open_spans
from parser_core.kernels.arena cimport Arena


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
        open_spans(&spans, graph, arena)
        fill_first_order(&spans, arena)
        if possible(spans.complete[graph.n]):
            trace(&spans, 0, graph.n, heads)
        return spans.complete[graph.n]
