"""How far each word's head is ahead of its rivals, which says how sure the parser is."""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t

from parser_core.decoders.graph cimport SCORE_UNIT, arc_between, score_t
from parser_core.decoders.moves cimport descends_from, family_score, gain_of_move
from parser_core.features.batch cimport PRIOR_UNIT


cdef int rival_in_row(const int16_t* row, int n, int d, int head) noexcept nogil:
    """The best head of word d but `head`, or -1 if there is no other."""
    cdef int h, rival = -1
    for h in range(n + 1):
        if h != head and h != d and (rival < 0 or row[h] > row[rival]):
            rival = h
    return rival


cdef float margin_in_row(const int16_t* scores, int n, int d, int head) noexcept nogil:
    cdef const int16_t* row = scores + d * (n + 1)
    cdef int rival = rival_in_row(row, n, d, head)
    return <float>(row[head] - (row[rival] if rival >= 0 else -(1 << 20))) / <int>PRIOR_UNIT


cdef inline bint shorten(float* margin, score_t score) noexcept nogil:
    """Returns whether the margin was longer."""
    cdef float before = margin[0]
    margin[0] = min(before, <float>score / <int>SCORE_UNIT)
    return margin[0] < before


cdef int note_margins(
    const Tokens* tokens, const Graph* graph, const Graph* wide, int* heads, float* margins, int* rivals, Arena arena
) except -1 nogil:
    """Fills margins[d * N_HEAD_MARGINS + kind]. `graph` was decoded, and `wide` has its arcs before narrowing.

    It also fills rivals[d] with the head that comes closest in the tree, or else with the pruner's or network's next.
    """
    cdef score_t* families = <score_t*>arena.take((graph.n + 1) * sizeof(score_t))
    cdef const int16_t* rough = tokens.network if tokens.network else tokens.prior
    cdef int arc, own, h, d
    cdef score_t lead
    for d in range(graph.n + 1):
        families[d] = family_score(graph, heads, d)
    for d in range(1, graph.n + 1):
        margins[d * N_HEAD_MARGINS + IN_TREE] = margins[d * N_HEAD_MARGINS + AS_ARC] = INFINITY
        rivals[d] = rival_in_row(rough + d * (graph.n + 1), graph.n, d, heads[d]) if rough else -1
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
            lead = max(graph.arc_score[own] - graph.arc_score[arc], 0)
        else:
            lead = -gain_of_move(graph, heads, families, h, d)
        if shorten(margins + d * N_HEAD_MARGINS + IN_TREE, lead):
            rivals[d] = h
    for arc in range(wide.n_arcs):
        h, d = wide.arcs[arc].h, wide.arcs[arc].d
        own = arc_between(wide, heads[d], d)
        if h != heads[d] and own >= 0:
            shorten(margins + d * N_HEAD_MARGINS + AS_ARC, wide.arc_score[own] - wide.arc_score[arc])
    return 0
