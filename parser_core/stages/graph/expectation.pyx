"""Expectations under a log-linear first-order parser: over a treebank for training, and over text for counting."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from parser_core.decoders.graph cimport SCORE_UNIT, Graph, Shape, build_graph
from parser_core.decoders.marginals cimport arc_marginals
from parser_core.features.batch cimport Batch, Tokens
from parser_core.kernels.arena cimport Arena
from parser_core.sources.source cimport Features
from parser_core.stages.graph.examples cimport Examples
from parser_core.stages.graph.scorer cimport Scorer, allow_chain


cdef class Candidates:
    """The surviving arcs of a treebank, gold arcs included, numbered sentence after sentence."""

    cdef Scorer scorer
    cdef Examples examples
    cdef int64_t[::1] first_arc
    cdef bint projective

    def __init__(self, Scorer scorer, Examples examples, *, bint projective):
        self.scorer, self.examples, self.projective = scorer, examples, projective
        self.first_arc = np.zeros(examples.batch.count + 1, np.int64)

    cdef int open(self, int s, Tokens* tokens, Graph* graph, Arena arena) except -1 nogil:
        cdef int d
        arena.reset()
        tokens[0] = self.examples.sentence(s)
        cdef char* allowed = self.scorer.prune(tokens, False, arena)
        for d in range(1, tokens.n + 1):
            allowed[d * (tokens.n + 1) + self.examples.heads[tokens.row + d]] = True
        return build_graph(graph, tokens, allowed, Shape(0, self.scorer.single_root, True), arena)

    def features(self):
        """Yields, for each sentence, its arcs' features as a sparse matrix's three arrays, and which are gold."""
        for s in range(self.examples.batch.count):
            yield self.sentence_features(s)

    cdef tuple sentence_features(self, int s):
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Graph graph
        cdef Features out = Features(NULL, 0, 0, 0, 1)
        cdef int i
        self.open(s, &tokens, &graph, arena)
        self.first_arc[s + 1] = self.first_arc[s] + graph.n_arcs
        cdef int[::1] sizes = np.empty(graph.n_arcs, np.int32), gold = np.empty(graph.n_arcs, np.int32)
        for i in range(graph.n_arcs):
            sizes[i], gold[i] = -out.count, self.examples.heads[tokens.row + graph.arcs[i].d] == graph.arcs[i].h
            self.scorer.extract(&tokens, graph.arcs + i, 1, &out, arena)
            sizes[i] += out.count
        cdef int[::1] indices = np.empty(out.count, np.int32)
        cdef float[::1] values = np.empty(out.count, np.float32)
        for i in range(out.count):
            indices[i], values[i] = out.items[i].index, out.items[i].value
        return np.asarray(values), np.asarray(indices), np.asarray(sizes), np.asarray(gold)

    def expect(self, int first, int stop, const double[::1] scores):
        """The sum of log Z and the arcs' marginals for the sentences first..stop, given their arcs' scores."""
        marginals = np.empty(scores.shape[0])
        cdef double[::1] out = marginals
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Graph graph
        cdef double total = 0
        cdef int64_t at
        cdef int s
        with nogil:
            for s in range(first, stop):
                self.open(s, &tokens, &graph, arena)
                at = self.first_arc[s] - self.first_arc[first]
                total += arc_marginals(&graph, &scores[at], self.projective, arena, &out[at])
        return total, marginals


cdef double scored_marginals(const Graph* graph, bint projective, Arena arena, double* out) except? -1 nogil:
    cdef double* scores = <double*>arena.take(graph.n_arcs * sizeof(double))
    cdef int arc
    for arc in range(graph.n_arcs):
        scores[arc] = <double>graph.arc_score[arc] / <int>SCORE_UNIT
    return arc_marginals(graph, scores, projective, arena, out)


def expected_arcs(Scorer scorer, Batch batch, *, bint projective):
    """Every surviving arc, as the rows of its head and its dependent, and its marginal."""
    cdef Py_ssize_t room = 16 * len(batch.words) + 1, count = 0  # the pruner keeps 12 heads, the chain adds 2
    cdef int[:, ::1] arcs = np.empty((room, 2), np.int32)
    cdef double[::1] marginals = np.empty(room)
    cdef Arena arena = Arena()
    cdef Tokens tokens
    cdef Graph graph
    cdef char* allowed
    cdef int s, arc
    with nogil:
        for s in range(batch.count):
            arena.reset()
            tokens = batch.sentence(s)
            allowed = scorer.prune(&tokens, False, arena)
            scorer.score(&tokens, allowed, &graph, arena)
            if scored_marginals(&graph, projective, arena, &marginals[count]) == -INFINITY:
                allow_chain(allowed, tokens.n)
                scorer.score(&tokens, allowed, &graph, arena)
                scored_marginals(&graph, projective, arena, &marginals[count])
            for arc in range(graph.n_arcs):
                arcs[count, 0], arcs[count, 1] = tokens.row + graph.arcs[arc].h, tokens.row + graph.arcs[arc].d
                count += 1
    return np.asarray(arcs)[:count], np.asarray(marginals)[:count]
