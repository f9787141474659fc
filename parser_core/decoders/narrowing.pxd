from parser_core.decoders.graph cimport Graph, Shape
from parser_core.features.batch cimport Tokens
from parser_core.kernels.arena cimport Arena


cdef struct Narrowing:
    int margin  # by which an arc's best projective tree may fall short of the best tree
    int crossing_margin  # an arc also stays if it falls short of its dependent's best arc by less than this


cdef char* close_arcs(const Graph* graph, Narrowing narrowing, Arena arena) except NULL nogil
cdef int keep_arcs(Graph* graph, const Tokens* tokens, const char* allowed, Shape shape, Arena arena) except -1 nogil
