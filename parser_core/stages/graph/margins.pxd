from parser_core.kernels.arena cimport Arena
from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport Tokens

cpdef enum:
    # How far a word's head is ahead of its best rival: in the whole tree, as an arc, by the pruner, and by the network.
    IN_TREE, AS_ARC, BY_PRUNER, BY_NETWORK, N_LEADS


cdef int note_leads(
    const Tokens* tokens, const Graph* graph, const Graph* wide, int* heads, float* leads, Arena arena
) except -1 nogil
