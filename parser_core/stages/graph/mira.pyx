"""Averaged, cost-augmented 1-best MIRA."""

from libc.stdint cimport int64_t

from parser_core.decoders.graph cimport SCORE_UNIT, Graph, possible, score_t
from parser_core.features.batch cimport Tokens
from parser_core.features.parts cimport Part, crossing_parts, parts_of
from parser_core.kernels.arena cimport Arena
from parser_core.learning.learner cimport Cell, Learner
from parser_core.sources.source cimport Feature, Features
from parser_core.stages.graph.examples cimport Examples
from parser_core.stages.graph.scorer cimport Scorer, allow_chain


cdef void update(Learner learner, Features* difference, int loss, double cap) noexcept nogil:
    """The smallest change, up to `cap`, after which the gold tree wins by `loss`."""
    cdef double norm = 0, margin = 0, step
    cdef Feature* feature
    cdef Cell* cell
    cdef int i
    for i in range(difference.count):
        learner.cells[difference.items[i].index].spare += difference.items[i].value
    # The first mention of each weight takes the sum of all its mentions.
    for i in range(difference.count):
        feature = difference.items + i
        cell = learner.cells + feature.index
        feature.value, cell.spare = cell.spare, 0
        norm += feature.rate * feature.value * feature.value
        margin += cell.weight * feature.value
    if norm == 0 or margin >= loss:
        return
    step = min(cap, (loss - margin) / norm)
    for i in range(difference.count):
        feature = difference.items + i
        if feature.value != 0:
            learner.add(feature.index, step * feature.rate * feature.value)


cdef score_t decode_with_cost(Mira mira, Graph* graph, const int* gold, int* guess, Arena arena) except? -1 nogil:
    cdef int i
    for i in range(graph.n_arcs):
        graph.arc_score[i] += <int>SCORE_UNIT * (graph.arcs[i].h != gold[graph.arcs[i].d])
    return mira.scorer.decoder.decode(graph, arena, guess)


cdef int learn_sentence(Mira mira, Tokens* tokens, const int* gold, Arena arena) except -1 nogil:
    cdef int n = tokens.n, d, i, count, loss = 0
    cdef char* allowed = mira.scorer.prune(tokens, False, arena)
    cdef int* guess = <int*>arena.zeros((n + 1) * sizeof(int))
    cdef Part* wanted = <Part*>arena.take(4 * n * sizeof(Part))
    cdef Part* found = <Part*>arena.take(4 * n * sizeof(Part))
    cdef Features difference = Features(NULL, 0, 0, 0, 1)
    cdef Graph graph
    cdef int* depths
    for d in range(1, n + 1):
        allowed[d * (n + 1) + gold[d]] = True
    mira.scorer.score(tokens, allowed, &graph, arena)
    if not possible(decode_with_cost(mira, &graph, gold, guess, arena)):
        # Only crossing trees survived, and a projective start is needed. Parsing goes on in the same way.
        allow_chain(allowed, n)
        mira.scorer.score(tokens, allowed, &graph, arena)
        decode_with_cost(mira, &graph, gold, guess, arena)
    for d in range(1, n + 1):
        loss += guess[d] != gold[d]
    if loss:
        count = parts_of(tokens, gold, graph.kinds, arena, wanted)
        parts_of(tokens, guess, graph.kinds, arena, found)
        for i in range(count):
            if wanted[i].h != found[i].h or wanted[i].c != found[i].c:
                mira.scorer.extract(tokens, wanted + i, 1, &difference, arena)
                mira.scorer.extract(tokens, found + i, -1, &difference, arena)
        if graph.crossing.score != NULL:
            depths = <int*>arena.take((n + 1) * sizeof(int))
            for i in range(crossing_parts(tokens, gold, depths, wanted)):
                mira.scorer.extract(tokens, wanted + i, 1, &difference, arena)
            for i in range(crossing_parts(tokens, guess, depths, found)):
                mira.scorer.extract(tokens, found + i, -1, &difference, arena)
        update(mira.learner, &difference, loss, mira.cap)
    mira.learner.clock += 1
    return 0


cdef class Mira:
    cdef Scorer scorer
    cdef Learner learner
    cdef double cap

    def __init__(self, Scorer scorer, Learner learner, double cap):
        """Learns for a scorer that reads the learner's weights. No step is larger than `cap`."""
        self.scorer, self.learner, self.cap = scorer, learner, cap

    def learn(self, Examples examples, const int64_t[::1] sentences):
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Py_ssize_t i
        with nogil:
            for i in range(sentences.shape[0]):
                arena.reset()
                tokens = examples.sentence(sentences[i])
                learn_sentence(self, &tokens, &examples.heads[tokens.row], arena)
