"""The candidate arcs of a sentence with every part they can form, and the decoder interface over them."""

import numpy as np

from libc.string cimport memset

from parser_core.features.parts cimport ARC, INSIDE, OUTSIDE, SIBLING


cdef char* allow_above(const int16_t* prior, int n, int floor, Arena arena) except NULL nogil:
    cdef int i, cells = (n + 1) * (n + 1)
    cdef char* allowed = <char*>arena.take(cells)
    for i in range(cells):
        allowed[i] = prior[i] >= floor
    return allowed


cdef int list_arcs(Graph* graph, int absent, const char* allowed, Arena arena) except -1 nogil:
    cdef int n = graph.n, width = n + 1, h, d, i, count = 0, room = 1
    for i in range(width * width):
        room += allowed[i]
    graph.first = <int*>arena.take((2 * width + 1) * sizeof(int))
    graph.arc_at = <int*>memset(arena.take(width * width * sizeof(int)), -1, width * width * sizeof(int))
    graph.arcs = <Part*>arena.take(room * sizeof(Part))
    # Writing first and advancing only for an allowed arc avoids a branch that cannot be predicted.
    for h in range(width):
        graph.first[2 * h] = count
        for d in range(h - 1, 0, -1):
            graph.arcs[count] = Part(h, d, absent, ARC)
            count += allowed[d * width + h]
        graph.first[2 * h + 1] = count
        for d in range(h + 1, width):
            graph.arcs[count] = Part(h, d, absent, ARC)
            count += allowed[d * width + h]
    graph.first[2 * width] = graph.n_arcs = count
    for i in range(count):
        graph.arc_at[graph.arcs[i].h * width + graph.arcs[i].d] = i
    graph.arc_score = <int*>arena.zeros(count * sizeof(int))
    return 0


cdef inline int third_tokens(const Graph* graph, int arc, int kind, int* begin) noexcept nogil:
    """How many arcs, from begin[0] on, end in a token that can be the third of this part."""
    cdef int h = graph.arcs[arc].h, d = graph.arcs[arc].d, rightward = d > h, side, count = 0
    if kind == SIBLING:
        begin[0] = graph.first[2 * h + rightward]
        return 0 if h == 0 and graph.single_root else arc - begin[0]
    side = 2 * d + (rightward if kind == OUTSIDE else 1 - rightward)
    begin[0] = graph.first[side]
    if kind == INSIDE:
        for side in range(begin[0], graph.first[side + 1]):
            count += graph.arcs[side].d > h if rightward else graph.arcs[side].d < h
        return count
    return graph.first[side + 1] - begin[0]


cdef inline int pair_index(Graph* graph, int* pair_at, int a, int c, bint rightward) noexcept nogil:
    cdef int* cell = pair_at + a * (graph.n + 3) + (c if c <= graph.n else graph.n + 1 + rightward)
    cdef Unit* fresh = graph.pairs + graph.n_pairs
    cdef int known = cell[0], unseen = known == 0
    fresh.at[0], fresh.at[1], fresh.at[2], fresh.rightward, fresh.lane = a, c, 0, rightward, 0
    graph.n_pairs += unseen
    known = cell[0] = known | graph.n_pairs & -unseen
    return known - 1


cdef int mark_settled(Graph* graph, bint whole, Arena arena) except -1 nogil:
    cdef int* heads = <int*>arena.zeros((graph.n + 1) * sizeof(int))
    cdef int i
    graph.settled = <char*>arena.take(graph.n + 1)
    for i in range(graph.n_arcs):
        heads[graph.arcs[i].d] += 1
    for i in range(graph.n + 1):
        graph.settled[i] = heads[i] == 1 and not whole
    return 0


cdef inline void add_parts(Graph* graph, int arc, int kind, int begin, int absent, int* pair_at) noexcept nogil:
    """Lists an arc's parts, from the outermost third token inwards. A child in every tree hides the rest."""
    cdef int h = graph.arcs[arc].h, d = graph.arcs[arc].d, first = graph.first_slot[3 * arc + kind]
    cdef int last = graph.first_slot[3 * arc + kind + 1] - 1, slot, c, p
    cdef bint certain
    for slot in range(last, first - 1, -1):
        c = graph.arcs[begin + slot - first - 1].d if slot > first else absent
        certain = slot == first or graph.settled[c]
        if not (certain and slot == last and graph.settled[d]):
            p = graph.n_parts
            graph.parts[p], graph.slot_of[p] = Part(h, d, c, kind), slot
            graph.pair_of[2 * p] = pair_index(graph, pair_at, h, c, d > h)
            graph.pair_of[2 * p + 1] = pair_index(graph, pair_at, d, c, (d > h) == (kind == OUTSIDE))
            graph.n_parts += 1
        if certain:
            return


cdef int list_parts(Graph* graph, int absent, Arena arena) except -1 nogil:
    cdef int arc, kind, count = 0, cells = (graph.n + 1) * (graph.n + 3)
    cdef int* begin = <int*>arena.take(3 * graph.n_arcs * sizeof(int))
    cdef int* pair_at = <int*>arena.zeros(cells * sizeof(int))
    graph.first_slot = <int*>arena.take((3 * graph.n_arcs + 1) * sizeof(int))
    for arc in range(graph.n_arcs):
        for kind in range(3):
            graph.first_slot[3 * arc + kind] = count
            if kind < graph.kinds:
                count += 1 + third_tokens(graph, arc, kind, begin + 3 * arc + kind)
    graph.first_slot[3 * graph.n_arcs] = count
    graph.slot_score = <int*>arena.zeros(count * sizeof(int))
    graph.parts = <Part*>arena.take(count * sizeof(Part))
    graph.slot_of = <int*>arena.take(count * sizeof(int))
    graph.pair_of = <int*>arena.take(2 * count * sizeof(int))
    graph.pairs = <Unit*>arena.take((min(2 * count, cells) + 1) * sizeof(Unit))
    cdef Graph own = graph[0]  # a copy that no pointer can reach, whose counts may so stay in registers
    for arc in range(own.n_arcs):
        for kind in range(own.kinds):
            add_parts(&own, arc, kind, begin[3 * arc + kind], absent, pair_at)
    graph[0] = own
    graph.part_score = <int*>arena.zeros(graph.n_parts * sizeof(int))
    return 0


cdef int build_graph(Graph* graph, const Tokens* tokens, const char* allowed, Shape shape, Arena arena) except -1 nogil:
    """Lists the arcs marked in allowed[d * (n + 1) + h] and their parts, all with score 0."""
    graph.n, graph.kinds, graph.single_root = tokens.n, shape.kinds, shape.single_root
    graph.n_parts = graph.n_pairs = 0
    graph.crossing.score = NULL
    list_arcs(graph, tokens.absent, allowed, arena)
    mark_settled(graph, shape.whole, arena)
    return list_parts(graph, tokens.absent, arena) if shape.kinds else 0


cdef class Decoder:
    """Turns part scores into the best tree. `kinds` is how many second-order kinds it scores."""

    cdef score_t decode(self, const Graph* graph, Arena arena, int* heads) except? -1 nogil:
        """Fills heads[1..n] and returns the tree's score, which is not `possible` if the arcs hold no tree."""
        with gil:
            raise NotImplementedError()

    def best_tree(self, allowed, const int[:, ::1] arcs, parts=None, bint single_root=True, bint whole=True):
        """Decodes dense scores arcs[h, d] and parts[kind, h, d, c] (c = 0: absent) over allowed[h, d]."""
        cdef int n = arcs.shape[0] - 1, i
        cdef const char[:, ::1] by_dependent = np.ascontiguousarray(np.transpose(allowed), np.int8)
        cdef int[::1] heads = np.zeros(n + 1, np.int32)
        cdef Tokens tokens = Tokens(n, n + 1, 0, NULL, NULL, NULL)
        cdef Arena arena = Arena()
        cdef Graph graph
        cdef Part part
        build_graph(&graph, &tokens, &by_dependent[0, 0], Shape(self.kinds, single_root, whole), arena)
        for i in range(graph.n_arcs):
            graph.arc_score[i] = arcs[graph.arcs[i].h, graph.arcs[i].d]
        for i in range(graph.n_parts):
            part = graph.parts[i]
            graph.part_score[i] = parts[part.kind, part.h, part.d, part.c % (n + 1)]
        fill_slots(&graph)
        cdef score_t score = self.decode(&graph, arena, &heads[0])
        return (score, list(heads[1:])) if possible(score) else None
