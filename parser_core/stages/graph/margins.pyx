"""How far each word's head is ahead of its rivals, which says how sure the parser is."""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t

from parser_core.decoders.graph cimport SCORE_UNIT, arc_between, score_t
from parser_core.decoders.moves cimport descends_from, family_score, gain_of_move
from parser_core.features.batch cimport PRIOR_UNIT


cdef float margin_in_row(const int16_t* scores, int n, int d, int head) noexcept nogil:
    cdef int h, rival = -(1 << 20)
    for h in range(n + 1):
        if h != head and h != d:
            rival = max(rival, scores[d * (n + 1) + h])
    return <float>(scores[d * (n + 1) + head] - rival) / <int>PRIOR_UNIT


cdef inline void shorten(float* margin, score_t score) noexcept nogil:
    margin[0] = min(margin[0], <float>score / <int>SCORE_UNIT)


cdef int note_margins(
    const Tokens* tokens, const Graph* graph, const Graph* wide, int* heads, float* margins, Arena arena
) except -1 nogil:
    """Fills margins[d * N_HEAD_MARGINS + kind]. `graph` was decoded, and `wide` has its arcs before narrowing."""
    cdef score_t* families = <score_t*>arena.take((graph.n + 1) * sizeof(score_t))
    cdef int arc, own, h, d
    for d in range(graph.n + 1):
        families[d] = family_score(graph, heads, d)
    for d in range(1, graph.n + 1):
        margins[d * N_HEAD_MARGINS + IN_TREE] = margins[d * N_HEAD_MARGINS + AS_ARC] = INFINITY
        if tokens.prior:
            margins[d * N_HEAD_MARGINS + BY_PRUNER] = margin_in_row(tokens.prior, graph.n, d, heads[d])
        if tokens.network:
            margins[d * N_HEAD_MARGINS + BY_NETWORK] = margin_in_row(tokens.network, graph.n, d, heads[d])
    for arc in range(graph.n_arcs):
        h, d = graph.arcs[arc].h, graph.arcs[arc].d
        if h == heads[d]:
            continue
        if h == 0 and graph.single_root or descends_from(heads, h, d):  # other words would have to move too
            own = arc_between(graph, heads[d], d)
            shorten(margins + d * N_HEAD_MARGINS + IN_TREE, max(graph.arc_score[own] - graph.arc_score[arc], 0))
        else:
            shorten(margins + d * N_HEAD_MARGINS + IN_TREE, -gain_of_move(graph, heads, families, h, d))
    for arc in range(wide.n_arcs):
        h, d = wide.arcs[arc].h, wide.arcs[arc].d
        own = arc_between(wide, heads[d], d)
        if h != heads[d] and own >= 0:
            shorten(margins + d * N_HEAD_MARGINS + AS_ARC, wide.arc_score[own] - wide.arc_score[arc])
    return 0
