from parser_core.decoders.graph cimport Graph
from parser_core.kernels.arena cimport Arena


cdef double arc_marginals(
    const Graph* graph, const double* scores, bint projective, Arena arena, double* marginals
) except? -1 nogil
