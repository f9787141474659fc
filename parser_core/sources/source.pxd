from libc.stdint cimport int16_t, uint32_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport Tokens, hash_t
from parser_core.features.parts cimport LANES, ON_PAIR, Part, Unit
from parser_core.features.templates cimport Templates
from parser_core.kernels.arena cimport Arena

cdef struct Feature:
    int index
    float value
    float rate  # the square of the source's scale: how readily the learner moves this weight


cdef struct Features:
    Feature* items
    int count, room
    int offset  # of the source's weights
    float sign


cdef int emit(Features* out, Arena arena, int index, float value, float rate) except -1 nogil


cdef class Source:
    cdef readonly Py_ssize_t size
    cdef bint first_order  # it scores only arcs

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil
    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil


cdef class TemplateSource(Source):
    cdef Templates templates
    cdef int factor
    cdef float rate


cdef inline uint32_t row_of(hash_t key, int shift, int factor) noexcept nogil:
    """Lane l is at row ^ l. That shuffles lanes within their 16 bytes, so the busy ones do not all collide.

    Pairs keep theirs in order, because all their lanes are summed as one vector.
    """
    return (key >> shift) & ~(LANES - 1 if factor == ON_PAIR else 0)


cdef inline void unit_keys(Templates templates, const hash_t* shares, const Unit* unit, hash_t salt,
                           hash_t* keys) noexcept nogil:
    cdef int t, count = templates.count, stride = templates.n_roles * count
    cdef const hash_t* first = shares + unit.at[0] * stride
    cdef const hash_t* second = shares + unit.at[1] * stride + count
    cdef const hash_t* third = shares + unit.at[2] * stride + 2 * count
    if templates.n_roles == 2:
        for t in range(count):
            keys[t] = first[t] + second[t] + salt
    else:
        for t in range(count):
            keys[t] = first[t] + second[t] + third[t] + salt
