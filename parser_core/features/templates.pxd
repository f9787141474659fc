cimport cython

from parser_core.features.batch cimport Tokens, hash_t
from parser_core.kernels.arena cimport Arena

cdef enum:
    MAX_TEMPLATES = 512


cdef struct Slot:
    hash_t multiplier
    int cell  # from the start of the role's row
    short owner
    short role


cdef inline hash_t direction_salt(bint rightward) noexcept nogil:
    return 0xD1B54A32D192ED03ULL * rightward


@cython.final
cdef class Templates:
    cdef readonly list names
    cdef readonly int count
    cdef int n_slots, n_roles
    cdef Slot slots[6 * MAX_TEMPLATES]
    cdef hash_t seeds[MAX_TEMPLATES]

    cdef void keys(self, const Tokens* tokens, const int* at, hash_t salt, hash_t* out) noexcept nogil
    cdef hash_t* shares(self, const Tokens* tokens, Arena arena) except NULL nogil
