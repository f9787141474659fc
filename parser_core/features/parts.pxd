from parser_core.features.batch cimport Tokens
from parser_core.kernels.arena cimport Arena

cpdef enum Kind:
    SIBLING  # c is h's nearest child between h and d
    INSIDE  # c is d's outermost child between h and d
    OUTSIDE  # c is d's outermost child on its far side
    ARC
    CROSSING  # the arc spans c, the highest word under it that does not descend from h

cpdef enum Factor:
    # Which tokens of a part a template reads, and what its lane (one of 8 weights under one key) tells apart.
    ON_ARC  # h, d; lane: distance
    ON_BETWEEN  # h, d and one b per distinct tag between them; lane: distance
    ON_GUIDE  # h, d; lane: how the guide tree relates them
    ON_PAIR  # h, c in lane kind, and d, c in lane 3 + kind
    ON_TRIPLE  # h, d, c; lane: kind

cdef enum:
    LANES = 8
    MAX_TAGS = 256  # which also bounds the units of one part


cdef struct Part:
    int h, d, c, kind


cdef struct Unit:
    # What a template reads of a part: some of its tokens, a direction and a lane.
    int at[3]  # the position of each role, in the order of ROLES
    int rightward, lane


cdef inline int distance_lane(int h, int d) noexcept nogil:
    cdef int gap = d - h if d > h else h - d
    return min(gap, 4) + (gap > 5) + (gap > 8) + (gap > 14)


cdef inline bint second_order(int factor) noexcept nogil:
    return factor >= ON_PAIR


cdef int units_of(const Tokens* tokens, int factor, const Part* part, Unit* out) noexcept nogil
cdef int* same_tag_before(const Tokens* tokens, Arena arena) except NULL nogil
cdef int crossing_parts(const Tokens* tokens, const int* heads, int* scratch, Part* out) noexcept nogil
cdef int parts_of(const Tokens* tokens, const int* heads, int kinds, Arena arena, Part* out) except -1 nogil
