"""Compiled templates. A key is seed + the sum of field * multiplier over the slots; its high bits are the hash.

Fields are well-mixed hashes and multipliers are random, so this is universal hashing. Being a sum, a key
splits into one share per role, which is computed once per token rather than once per arc.
"""

from parser_core.features import notation

cimport cython
from libc.string cimport memcpy

from parser_core.features.batch cimport N_FIELDS


@cython.final
cdef class Templates:
    def __init__(self, names, str roles):
        self.names, self.count, self.n_roles = list(names), len(names), len(roles)
        parsed = [notation.slots(name) for name in names]
        if self.count > MAX_TEMPLATES or sum(map(len, parsed)) > 6 * MAX_TEMPLATES:
            raise ValueError(f"more than {MAX_TEMPLATES} templates of one kind")
        for owner, name in enumerate(names):
            seed, *multipliers = notation.constants(name)
            self.seeds[owner] = seed
            for slot, multiplier in zip(parsed[owner], multipliers):
                cell = slot.offset * N_FIELDS + slot.field
                self.slots[self.n_slots] = Slot(multiplier, cell, owner, roles.index(slot.role))
                self.n_slots += 1

    def key(self, int index, values, bint rightward):
        """The key of one template for given field hashes."""
        seed, *multipliers = notation.constants(self.names[index])
        total = sum([int(value) * multiplier for value, multiplier in zip(values, multipliers, strict=True)])
        return (total + seed + direction_salt(rightward)) & 0xFFFFFFFFFFFFFFFF

    cdef void keys(self, const Tokens* tokens, const int* at, hash_t salt, hash_t* out) noexcept nogil:
        """Every template's key, with role r at position at[r]."""
        cdef int i
        cdef const Slot* slot
        cdef const hash_t* fields = tokens.fields
        cdef hash_t total = 0
        # One running sum through all templates: adding to a key in memory would make each slot wait for the last.
        for i in range(self.n_slots):
            slot = &self.slots[i]
            total += fields[at[slot.role] * <int>N_FIELDS + slot.cell] * slot.multiplier
            out[slot.owner] = total
        cdef hash_t before = 0
        for i in range(self.count):
            total = out[i]
            out[i], before = total - before + self.seeds[i] + salt, total

    cdef hash_t* shares(self, const Tokens* tokens, Arena arena) except NULL nogil:
        """What each position adds to each key in each role, at [(position * n_roles + role) * count + template]."""
        cdef int i, position, stride = self.n_roles * self.count, last = tokens.absent
        cdef hash_t* shares = <hash_t*>arena.zeros((last + 1) * stride * sizeof(hash_t))
        cdef hash_t* out
        cdef const hash_t* cell
        cdef hash_t multiplier
        for position in range(last + 1):
            memcpy(shares + position * stride, self.seeds, self.count * sizeof(hash_t))
        for i in range(self.n_slots):
            out = shares + self.slots[i].role * self.count + self.slots[i].owner
            cell, multiplier = tokens.fields + self.slots[i].cell, self.slots[i].multiplier
            for position in range(tokens.n + 1):
                out[position * stride] += cell[position * <int>N_FIELDS] * multiplier
            out[last * stride] += cell[last * <int>N_FIELDS] * multiplier
        return shares
