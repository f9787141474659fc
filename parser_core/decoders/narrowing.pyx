"""Pruning by max-marginals: an arc stays if some projective tree with it comes close to the best tree.

Most arcs that look likely alone would force a bad choice elsewhere, so this keeps far fewer than a local threshold.
An item's outside score is the best that the rest of a tree can add to it.
"""

import numpy as np

from parser_core.decoders.graph cimport IMPOSSIBLE, arc_between, build_graph, possible, score_t
from parser_core.decoders.spans cimport Spans, fill_first_order, open_spans


cdef struct Outside:
    const Spans* inside
    score_t floor  # of the trees that count
    score_t* complete
    score_t* incomplete


cdef inline void improve(score_t* cell, score_t score) noexcept nogil:
    cell[0] = max(cell[0], score)


cdef inline void open_complete(Outside* outside, int h, int end) noexcept nogil:
    # complete[h, end] = incomplete[h, d] + complete[d, end]
    cdef const Spans* inside = outside.inside
    cdef score_t around = outside.complete[h * inside.width + end]
    cdef int arc, d, rest, side = 2 * h + (end > h)
    if around + inside.complete[h * inside.width + end] < outside.floor:
        return
    for arc in range(inside.graph.first[side], inside.graph.first[side + 1]):
        d = inside.graph.arcs[arc].d
        if d > end if end > h else d < end:
            break
        rest = d * inside.width + end
        improve(outside.incomplete + arc, around + inside.complete[rest])
        improve(outside.complete + rest, around + inside.incomplete[arc])


cdef inline void open_incomplete(Outside* outside, int arc, int left, int right) noexcept nogil:
    # incomplete[arc] = arc + complete[left, r] + complete[right, r + 1]
    cdef const Spans* inside = outside.inside
    if arc < 0 or outside.incomplete[arc] + inside.incomplete[arc] < outside.floor:
        return
    cdef score_t around = outside.incomplete[arc] + inside.graph.arc_score[arc]
    cdef int r, first, second
    for r in range(left, 1 if left == 0 and inside.graph.single_root else right):
        first, second = left * inside.width + r, right * inside.width + r + 1
        improve(outside.complete + first, around + inside.complete[second])
        improve(outside.complete + second, around + inside.complete[first])


cdef score_t* impossible_scores(int count, Arena arena) except NULL nogil:
    cdef score_t* scores = <score_t*>arena.take(count * sizeof(score_t))
    cdef int i
    for i in range(count):
        scores[i] = IMPOSSIBLE
    return scores


cdef int fill_outside(Outside* outside, const Spans* inside, int margin, Arena arena) except -1 nogil:
    """Exactly for the items of the trees within the margin; the others are left too low."""
    cdef const Graph* graph = inside.graph
    cdef int left, right
    outside.inside, outside.floor = inside, inside.complete[graph.n] - margin
    outside.complete = impossible_scores(inside.width * inside.width, arena)
    outside.incomplete = impossible_scores(graph.n_arcs, arena)
    outside.complete[graph.n] = 0
    for right in range(graph.n, 0, -1):
        for left in range(right):
            open_complete(outside, left, right)
            open_complete(outside, right, left)
            open_incomplete(outside, arc_between(graph, left, right), left, right)
            open_incomplete(outside, arc_between(graph, right, left), left, right)
    return 0


cdef char* close_arcs(const Graph* graph, Narrowing narrowing, Arena arena) except NULL nogil:
    """Marks the arcs that stay, at [d * (n + 1) + h]. If the arcs hold no projective tree, all do."""
    cdef Spans inside
    cdef Outside outside
    cdef int arc, d, width = graph.n + 1
    cdef char* allowed = <char*>arena.zeros(width * width)
    cdef score_t* best_arc = impossible_scores(width, arena)
    open_spans(&inside, graph, arena)
    fill_first_order(&inside, arena)
    cdef bint has_tree = possible(inside.complete[graph.n])
    if has_tree:
        fill_outside(&outside, &inside, narrowing.margin, arena)
    for arc in range(graph.n_arcs):
        improve(best_arc + graph.arcs[arc].d, graph.arc_score[arc])
    for arc in range(graph.n_arcs):
        d = graph.arcs[arc].d
        allowed[d * width + graph.arcs[arc].h] = (
            not has_tree
            or outside.incomplete[arc] + inside.incomplete[arc] >= outside.floor
            or best_arc[d] - graph.arc_score[arc] < narrowing.crossing_margin
        )
    return allowed


cdef int keep_arcs(Graph* graph, const Tokens* tokens, const char* allowed, Shape shape, Arena arena) except -1 nogil:
    """Rebuilds a graph from some of its arcs, which keep their scores."""
    cdef Graph wide = graph[0]
    cdef int arc
    build_graph(graph, tokens, allowed, shape, arena)
    for arc in range(graph.n_arcs):
        graph.arc_score[arc] = wide.arc_score[arc_between(&wide, graph.arcs[arc].h, graph.arcs[arc].d)]
    return 0


def narrowed(allowed, const int[:, ::1] scores, int margin, bint single_root):
    """What is left of allowed[h, d], given scores[h, d]."""
    cdef char[:, ::1] by_dependent = np.array(np.transpose(allowed), np.int8, order="C")
    cdef Tokens tokens = Tokens(scores.shape[0] - 1, scores.shape[0], 0, NULL, NULL, NULL)
    cdef Arena arena = Arena()
    cdef Graph graph
    cdef int arc
    build_graph(&graph, &tokens, &by_dependent[0, 0], Shape(0, single_root, True), arena)
    for arc in range(graph.n_arcs):
        graph.arc_score[arc] = scores[graph.arcs[arc].h, graph.arcs[arc].d]
    cdef char* kept = close_arcs(&graph, Narrowing(margin, 0), arena)
    return np.frombuffer(kept[:by_dependent.size], bool).reshape(tokens.n + 1, -1).T
