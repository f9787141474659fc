cimport cython

from parser_core.features.batch cimport Tokens, hash_t
from parser_core.features.templates cimport Templates
from parser_core.kernels.table cimport Table

cdef enum:
    MAX_PAIR_FEATURES = 8
    MAX_PAIR_KEYS = 2 * MAX_PAIR_FEATURES


cdef struct PairFeature:
    int offset  # of the word that is paired with the top, from the next word
    int shift  # of the frequency bucket in the table's payload
    int nearest, farthest  # the gaps between the top and the next word at which it fires
    int magnitude_shift  # of the bits that divide the highest bucket; -1 joins both directions' plain buckets


@cython.final
cdef class PairFeatures:
    cdef Table table
    cdef Templates bigram
    cdef PairFeature features[MAX_PAIR_FEATURES]
    cdef int count

    cdef int fill_keys(self, const Tokens* tokens, int top, int next, hash_t* keys) noexcept nogil
