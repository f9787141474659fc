from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport Tokens
from parser_core.kernels.arena cimport Arena

cpdef enum:
    # How far a word's head is ahead of its best rival: in the whole tree, as an arc, by the pruner, and by the network.
    IN_TREE, AS_ARC, BY_PRUNER, BY_NETWORK, N_HEAD_MARGINS


cdef int note_margins(
    const Tokens* tokens, const Graph* graph, const Graph* wide, int* heads, float* margins, int* rivals, Arena arena
) except -1 nogil
