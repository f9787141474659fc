from libc.stdint cimport int16_t, int64_t

from parser_core.features.batch cimport Tokens
from parser_core.features.parts cimport Part, Unit
from parser_core.kernels.arena cimport Arena

ctypedef int64_t score_t

cpdef enum:
    SCORE_UNIT = 4096  # a weight of 1


cdef extern from *:
    """
    #define TT_IMPOSSIBLE (-((int64_t)1 << 58))
    """
    # Low enough to lose to any tree, high enough that a few of them add up without overflow.
    const score_t IMPOSSIBLE "TT_IMPOSSIBLE"


cdef struct Shape:
    int kinds  # of second-order parts
    bint single_root
    bint whole  # what all trees have in common is scored too


cdef struct CrossingScorer:
    # Scores parts of the kind CROSSING on demand, since which there are depends on the whole tree.
    int (*score)(const CrossingScorer* scorer, const Part* part) noexcept nogil  # NULL if crossing is free
    const Tokens* tokens
    void* source
    const int16_t* weights


cdef struct Graph:
    int n, kinds
    bint single_root
    # The arcs of head h on side s (1 is right) are first[2h + s] .. first[2h + s + 1], nearest first.
    int n_arcs
    int* first
    int* arc_at  # [h * (n + 1) + d], or -1
    Part* arcs
    int* arc_score
    char* settled  # [d]: d has only one arc, so sources need not score it
    # What decoders read. The slots of arc a and one kind start at first_slot[3a + kind]: no third token, then each
    # in arc order.
    int* first_slot
    int* slot_score
    # What sources score: the parts that some trees have and others lack. `fill_slots` hands their scores on.
    int n_parts
    Part* parts
    int* part_score
    int* slot_of
    # Part p reads the pairs pair_of[2p] (h, c) and pair_of[2p + 1] (d, c), which many parts share.
    int n_pairs
    int* pair_of
    Unit* pairs
    CrossingScorer crossing


cdef inline bint possible(score_t score) noexcept nogil:
    return score > IMPOSSIBLE // 2


cdef inline int arc_between(const Graph* graph, int h, int d) noexcept nogil:
    return graph.arc_at[h * (graph.n + 1) + d]


cdef inline int* scores_of(const Graph* graph, int arc, int kind) noexcept nogil:
    return graph.slot_score + graph.first_slot[3 * arc + kind]


cdef inline void fill_slots(Graph* graph) noexcept nogil:
    cdef int p
    for p in range(graph.n_parts):
        graph.slot_score[graph.slot_of[p]] = graph.part_score[p]


cdef int build_graph(Graph* graph, const Tokens* tokens, const char* allowed, Shape shape, Arena arena) except -1 nogil
cdef char* allow_above(const int16_t* prior, int n, int floor, Arena arena) except NULL nogil


cdef class Decoder:
    cdef readonly int kinds

    cdef score_t decode(self, const Graph* graph, Arena arena, int* heads) except? -1 nogil
