# The chart of complete spans that the first-order and sibling decoders share.

from parser_core.decoders.graph cimport IMPOSSIBLE, Graph, arc_between, score_t
from parser_core.kernels.arena cimport Arena


cdef struct Spans:
    const Graph* graph
    int width
    score_t* complete  # [h * width + e]: h with all its descendants as far as e
    score_t* incomplete  # [arc]: the arc with all that lies under it


cdef inline int open_spans(Spans* spans, const Graph* graph, Arena arena) except -1 nogil:
    spans.graph, spans.width = graph, graph.n + 1
    spans.complete = <score_t*>arena.zeros(spans.width * spans.width * sizeof(score_t))
    spans.incomplete = <score_t*>arena.take(graph.n_arcs * sizeof(score_t))
    return 0


cdef inline score_t best_split(const Spans* spans, int left, int right, int* split) noexcept nogil:
    # max over r of complete[left, r] + complete[right, r + 1]
    cdef score_t score, best = IMPOSSIBLE
    cdef int r, stop = 1 if left == 0 and spans.graph.single_root else right
    for r in range(left, stop):
        score = spans.complete[left * spans.width + r] + spans.complete[right * spans.width + r + 1]
        if score > best:
            best, split[0] = score, r
    return best


cdef inline score_t best_last_arc(const Spans* spans, int h, int end, int* chosen) noexcept nogil:
    # complete[h, end] = max over d of incomplete[h, d] + complete[d, end]
    cdef score_t score, best = IMPOSSIBLE
    cdef int arc, d, side = 2 * h + (end > h)
    for arc in range(spans.graph.first[side], spans.graph.first[side + 1]):
        d = spans.graph.arcs[arc].d
        if d > end if end > h else d < end:
            break
        score = spans.incomplete[arc] + spans.complete[d * spans.width + end]
        if score > best:
            best, chosen[0] = score, arc
    return best


cdef inline void close_spans(Spans* spans, int left, int right) noexcept nogil:
    cdef int unused
    spans.complete[left * spans.width + right] = best_last_arc(spans, left, right, &unused)
    spans.complete[right * spans.width + left] = best_last_arc(spans, right, left, &unused)


cdef inline void fill_first_order(Spans* spans) noexcept nogil:
    cdef const Graph* graph = spans.graph
    cdef int left, right, forward, backward, unused
    cdef score_t inner
    for right in range(1, graph.n + 1):
        for left in range(right - 1, -1, -1):
            forward, backward = arc_between(graph, left, right), arc_between(graph, right, left)
            if forward >= 0 or backward >= 0:
                # incomplete[h, d] = arc(h, d) + the best split between them
                inner = best_split(spans, left, right, &unused)
                if forward >= 0:
                    spans.incomplete[forward] = inner + graph.arc_score[forward]
                if backward >= 0:
                    spans.incomplete[backward] = inner + graph.arc_score[backward]
            close_spans(spans, left, right)
