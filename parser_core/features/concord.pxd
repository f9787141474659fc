from parser_core.features.batch cimport CONCORD_VALUES, Tokens, hash_t, token

cdef enum:
    CONCORD_ATTRIBUTES = 4
    UNMARKED = 0  # one of the two words lacks the attribute
    AGREES = 1
    DIFFERS = 2


cdef inline int agreement(const Tokens* tokens, int one, int other) noexcept nogil:
    """Two bits for each attribute: whether two words agree in it."""
    cdef hash_t first = token(tokens, one)[<int>CONCORD_VALUES], second = token(tokens, other)[<int>CONCORD_VALUES]
    cdef unsigned char own, others
    cdef int attribute, pattern = 0
    for attribute in range(CONCORD_ATTRIBUTES):
        own, others = first >> 8 * attribute, second >> 8 * attribute
        if own and others:
            pattern |= (AGREES if own == others else DIFFERS) << 2 * attribute
    return pattern
