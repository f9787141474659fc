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


cdef struct Term:
    # Up to two slots of one template in one role, whose products are added up before they are stored.
    hash_t start
    hash_t multipliers[2]
    int cells[2]
    int share  # role * count + template
    bint adds  # to an earlier term of the same share


cdef inline hash_t direction_salt(bint rightward) noexcept nogil:
    return 0xD1B54A32D192ED03ULL * rightward


@cython.final
cdef class Templates:
    cdef readonly list names
    cdef readonly int count
    cdef int n_slots, n_roles
    cdef Slot slots[6 * MAX_TEMPLATES]
    cdef hash_t seeds[MAX_TEMPLATES]
    cdef Term* terms
    cdef int n_terms
    cdef Arena memory  # of the terms

    cdef int list_terms(self) except -1
    cdef void keys(self, const Tokens* tokens, const int* at, hash_t salt, hash_t* out) noexcept nogil
    cdef hash_t* shares(self, const Tokens* tokens, Arena arena) except NULL nogil
    cdef void substitute(self, const Tokens* tokens, hash_t* shares, int field, int other) noexcept nogil
