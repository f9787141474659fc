"""The log partition function over all trees of a graph, and each arc's probability. All sums are in log space."""

import numpy as np

from libc.math cimport INFINITY, exp, log, log1p
from libc.string cimport memset

from parser_core.decoders.graph cimport Shape, arc_between, build_graph
from parser_core.features.batch cimport Tokens

cdef enum:
    NEGLIGIBLE = -36  # the log of a ratio that a double cannot tell from 0 beside 1


cdef inline double share(double part, double whole) noexcept nogil:
    return exp(part - whole) if part - whole > NEGLIGIBLE else 0


cdef inline double log_add(double one, double other) noexcept nogil:
    cdef double high = max(one, other), gap = min(one, other) - high
    return high + log1p(exp(gap)) if gap > NEGLIGIBLE else high


cdef struct Sum:
    double peak, scaled  # the sum is exp(peak) * scaled


cdef inline void add(Sum* total, double term) noexcept nogil:
    if term > total.peak:
        total.scaled, total.peak = total.scaled * share(total.peak, term) + 1, term
    else:
        total.scaled += share(term, total.peak)


cdef inline double value(const Sum* total) noexcept nogil:
    return total.peak + log(total.scaled) if total.scaled > 1 else total.peak


cdef struct Chart:
    const Graph* graph
    int width
    double* complete
    double* incomplete
    double* flow  # the probability of each complete span
    double* marginals


cdef inline double splits(Chart* chart, int left, int right, double total, double flow) noexcept nogil:
    """Sums complete[left, r] * complete[right, r + 1] over r; or, given that total, passes `flow` down to them."""
    cdef Sum found = Sum(-INFINITY, 0)
    cdef int r, one, other
    cdef double term
    for r in range(left, 1 if left == 0 and chart.graph.single_root else right):
        one, other = left * chart.width + r, right * chart.width + r + 1
        term = chart.complete[one] + chart.complete[other]
        if flow == 0:
            add(&found, term)
        else:
            term = flow * share(term, total)
            chart.flow[one] += term
            chart.flow[other] += term
    return value(&found)


cdef inline double last_arcs(Chart* chart, int h, int end, double flow) noexcept nogil:
    """Sums incomplete[h, d] * complete[d, end] over d; or passes `flow` down to them."""
    cdef Sum found = Sum(-INFINITY, 0)
    cdef int arc, d, side = 2 * h + (end > h)
    cdef double term
    for arc in range(chart.graph.first[side], chart.graph.first[side + 1]):
        d = chart.graph.arcs[arc].d
        if d > end if end > h else d < end:
            break
        term = chart.incomplete[arc] + chart.complete[d * chart.width + end]
        if flow == 0:
            add(&found, term)
        else:
            term = flow * share(term, chart.complete[h * chart.width + end])
            chart.marginals[arc] += term
            chart.flow[d * chart.width + end] += term
    return value(&found)


cdef double inside_outside(const Graph* graph, const double* scores, Arena arena, double* marginals) except? -1 nogil:
    cdef int width = graph.n + 1, left, right, side, h, end, arc
    cdef Chart chart = Chart(
        graph, width, <double*>arena.zeros(width * width * sizeof(double)),
        <double*>arena.take(graph.n_arcs * sizeof(double)), <double*>arena.zeros(width * width * sizeof(double)),
        marginals,
    )
    for right in range(1, width):
        for left in range(right - 1, -1, -1):
            for side in range(2):
                h, end = (left, right) if side else (right, left)
                arc = arc_between(graph, h, end)
                if arc >= 0:
                    chart.incomplete[arc] = scores[arc] + splits(&chart, left, right, 0, 0)
                chart.complete[h * width + end] = last_arcs(&chart, h, end, 0)
    chart.flow[graph.n] = chart.complete[graph.n] > -INFINITY
    for right in range(graph.n, 0, -1):
        for left in range(right):
            for side in range(2):
                h, end = (left, right) if side else (right, left)
                if chart.flow[h * width + end] > 0:
                    last_arcs(&chart, h, end, chart.flow[h * width + end])
                arc = arc_between(graph, h, end)
                if arc >= 0 and marginals[arc] > 0:
                    splits(&chart, left, right, chart.incomplete[arc] - scores[arc], marginals[arc])
    return chart.complete[graph.n]


cdef inline double pivot_of(const double* into, const int* order, int width, int first, int last) noexcept nogil:
    """Sums the arcs from order[first..last] into one word, whose column of weights starts at `into`."""
    cdef Sum total = Sum(-INFINITY, 0)
    cdef int i
    for i in range(first, last + 1):
        add(&total, into[order[i] * width])
    return value(&total)


cdef double matrix_tree(const Graph* graph, const double* scores, Arena arena, double* marginals) except? -1 nogil:
    """The Laplacian's determinant by elimination, where each pivot is recomputed as a sum of arc weights.

    Nothing is subtracted, so no scores are too large. Eliminating word k turns h -> k -> d into an arc h -> d.
    For one root, root arcs count as infinitely light: they enter no pivot but the last.
    """
    cdef int width = graph.n + 1, step, i, j, h, d, k, arc, first
    cdef double* w = <double*>arena.take(width * width * sizeof(double))
    cdef double* flow = <double*>arena.zeros(width * width * sizeof(double))
    cdef double* pivots = <double*>arena.take(width * sizeof(double))
    cdef int* order = <int*>arena.take(width * sizeof(int))
    cdef double via, passed, rest, total = 0
    for i in range(width * width):
        w[i] = scores[graph.arc_at[i]] if graph.arc_at[i] >= 0 else -INFINITY
    for i in range(width):
        order[i] = i
    for step in range(graph.n, 0, -1):
        first = graph.single_root and step > 1
        for i in range(step, 0, -1):
            pivots[step] = pivot_of(w + order[i], order, width, first, step)
            if pivots[step] > -INFINITY:
                order[i], order[step] = order[step], order[i]
                break
        total, k = total + pivots[step], order[step]
        if total == -INFINITY:
            return total
        for i in range(step):
            h, via = order[i], w[order[i] * width + k] - pivots[step]
            for j in range(1, step if via > -INFINITY else 0):
                d = order[j]
                if d != h:
                    w[h * width + d] = log_add(w[h * width + d], via + w[k * width + d])
    # Backwards, flow[h, d] becomes the probability of the arc h -> d in the graph where it was last used.
    for step in range(1, width):
        k, rest = order[step], 1
        for i in range(step):
            h, via = order[i], w[order[i] * width + k] - pivots[step]
            for j in range(1, step if via > -INFINITY else 0):
                d = order[j]
                if d != h and flow[h * width + d] != 0:
                    passed = flow[h * width + d] * share(via + w[k * width + d], w[h * width + d])
                    flow[h * width + k] += passed
                    flow[k * width + d] += passed
                    rest -= passed
        for i in range(graph.single_root and step > 1, step):
            flow[order[i] * width + k] += rest * share(w[order[i] * width + k], pivots[step])
    for arc in range(graph.n_arcs):
        i = graph.arcs[arc].h * width + graph.arcs[arc].d
        marginals[arc] = max(flow[i] * share(scores[arc], w[i]), 0)
    return total


cdef double arc_marginals(
    const Graph* graph, const double* scores, bint projective, Arena arena, double* marginals
) except? -1 nogil:
    """Returns log Z, which is minus infinity if the arcs hold no tree."""
    memset(marginals, 0, graph.n_arcs * sizeof(double))
    if projective:
        return inside_outside(graph, scores, arena, marginals)
    return matrix_tree(graph, scores, arena, marginals)


def dense_marginals(allowed, const double[:, ::1] scores, bint projective, bint single_root=True):
    """log Z and the matrix of marginals, for scores[h, d] over allowed[h, d]."""
    cdef const char[:, ::1] by_dependent = np.ascontiguousarray(np.transpose(allowed), np.int8)
    cdef Tokens tokens = Tokens(scores.shape[0] - 1, scores.shape[0], 0, NULL, NULL, NULL)
    cdef Arena arena = Arena()
    cdef Graph graph
    build_graph(&graph, &tokens, &by_dependent[0, 0], Shape(0, single_root, True), arena)
    arcs = [(graph.arcs[i].h, graph.arcs[i].d) for i in range(graph.n_arcs)]
    cdef double[::1] listed = np.array([scores[h, d] for h, d in arcs] + [0.0]), found = np.zeros(len(arcs) + 1)
    total = arc_marginals(&graph, &listed[0], projective, arena, &found[0])
    marginals = np.zeros_like(scores)
    for arc, marginal in zip(arcs, found):
        marginals[arc] = marginal
    return total, marginals
