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


cdef inline score_t split_score(const Spans* spans, int left, int right) noexcept nogil:
    cdef int unused
    return best_split(spans, left, right, &unused)


cdef inline int* leftward_arcs(const Graph* graph, int* starts, Arena arena) except NULL nogil:
    """The leftward arcs in the order of their dependents. Those into word d are from starts[d] on."""
    cdef int* arcs = <int*>arena.take((graph.n_arcs + 1) * sizeof(int))
    cdef int arc, d
    for arc in range(graph.n_arcs):
        starts[graph.arcs[arc].d] += graph.arcs[arc].d < graph.arcs[arc].h
    for d in range(graph.n + 1):
        starts[d + 1] += starts[d]
    for arc in range(graph.n_arcs):
        d = graph.arcs[arc].d
        if d < graph.arcs[arc].h:
            starts[d] -= 1
            arcs[starts[d]] = arc
    return arcs


cdef inline int fill_first_order(Spans* spans, Arena arena) except -1 nogil:
    """Fills the spans that start at each word in turn, from the last word to the root.

    The loops run along arcs rather than over cells, which leaves the processor few branches to guess.
    """
    cdef const Graph* graph = spans.graph
    cdef int* starts = <int*>arena.zeros((graph.n + 2) * sizeof(int))
    cdef const int* leftward = leftward_arcs(graph, starts, arena)
    cdef int left, i, arc, d, end, width = spans.width
    cdef score_t score
    cdef score_t* row
    cdef score_t* column
    for i in range(width * width):
        spans.complete[i] = IMPOSSIBLE
    for left in range(graph.n, -1, -1):
        row, column = spans.complete + left * width, spans.complete + left
        row[left] = 0
        # incomplete[h, d] = arc(h, d) + the best split between them
        for arc in range(graph.first[2 * left + 1], graph.first[2 * left + 2]):
            d = graph.arcs[arc].d
            score = spans.incomplete[arc] = split_score(spans, left, d) + graph.arc_score[arc]
            for end in range(d, width):
                row[end] = max(row[end], score + spans.complete[d * width + end])
        for i in range(starts[left], starts[left + 1]):
            arc = leftward[i]
            spans.incomplete[arc] = split_score(spans, left, graph.arcs[arc].h) + graph.arc_score[arc]
        for i in range(starts[left], starts[width] if left else 0):
            arc = leftward[i]
            score = spans.incomplete[arc] + column[graph.arcs[arc].d * width]
            column[graph.arcs[arc].h * width] = max(column[graph.arcs[arc].h * width], score)
    return 0
