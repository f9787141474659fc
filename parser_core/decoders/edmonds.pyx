"""The Chu-Liu-Edmonds decoder: the best first-order tree, with crossing arcs allowed."""

from libc.string cimport memset

from parser_core.decoders.graph cimport IMPOSSIBLE, Decoder, Graph, score_t
from parser_core.kernels.arena cimport Arena


cdef class Edmonds(Decoder):
    cdef score_t decode(self, const Graph* graph, Arena arena, int* heads) except? -1 nogil:
        # Nodes 1..n are words; each contracted cycle becomes a new node, the parent of its members.
        cdef int n = graph.n, nodes = n + 1, node = 1, arc, best, walker, word, roots = 0
        cdef int* top = <int*>arena.take((n + 1) * sizeof(int))
        cdef int* parent = <int*>arena.zeros(2 * (n + 1) * sizeof(int))
        cdef int* entering = <int*>memset(arena.take(2 * (n + 1) * sizeof(int)), -1, 2 * (n + 1) * sizeof(int))
        cdef score_t* gain = <score_t*>arena.take(graph.n_arcs * sizeof(score_t))
        cdef score_t chosen, total = 0
        for word in range(n + 1):
            top[word] = word
        # A toll on root arcs, larger than any tree's score, leaves as few of them as possible.
        for arc in range(graph.n_arcs):
            gain[arc] = graph.arc_score[arc] - (<score_t>(graph.single_root and graph.arcs[arc].h == 0) << 44)

        while node < nodes:
            best = -1
            for arc in range(graph.n_arcs):
                if top[graph.arcs[arc].d] == node and top[graph.arcs[arc].h] != node:
                    if best < 0 or gain[arc] > gain[best]:
                        best = arc
            if best < 0:
                return IMPOSSIBLE
            entering[node], chosen = best, gain[best]
            for arc in range(graph.n_arcs):
                gain[arc] -= chosen * (top[graph.arcs[arc].d] == node)
            walker = top[graph.arcs[best].h]
            while walker != node and entering[walker] >= 0:
                walker = top[graph.arcs[entering[walker]].h]
            if walker == node:
                while parent[walker] == 0:
                    parent[walker], walker = nodes, top[graph.arcs[entering[walker]].h]
                for word in range(1, n + 1):
                    if parent[top[word]]:
                        top[word] = nodes
                nodes += 1
            node += 1

        # An arc into a cycle displaces the arcs chosen for every node between its word and that cycle.
        for node in range(nodes - 1, 0, -1):
            arc = entering[node]
            if arc >= 0:
                walker = graph.arcs[arc].d
                heads[walker] = graph.arcs[arc].h
                total, roots = total + graph.arc_score[arc], roots + (graph.arcs[arc].h == 0)
                while walker != node:
                    entering[walker], walker = -1, parent[walker]
        return IMPOSSIBLE if graph.single_root and roots > 1 else total
