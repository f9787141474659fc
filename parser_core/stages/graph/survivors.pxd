from libc.stdint cimport int16_t

from parser_core.features.batch cimport Tokens
from parser_core.kernels.arena cimport Arena


cdef struct JointPruning:
    float share  # the network's, in the mix
    int margin  # below the best head's mix, within which a head survives; 0 if the network has no say
    int reach  # below the network's best head, beyond which the pruner is not even asked


cdef inline int highest(const int16_t* scores, int count) noexcept nogil:
    cdef int16_t best = scores[0]
    cdef int i
    for i in range(count):
        best = max(best, scores[i])
    return best


cdef void limit_arcs(int16_t* prior, int n, int floor) noexcept nogil
cdef char* allow_jointly(const Tokens* tokens, JointPruning pruning, Arena arena) except NULL nogil
