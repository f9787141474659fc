"""Compiled templates. A key is seed + the sum of field * multiplier over the slots; its high bits are the hash.

Fields are well-mixed hashes and multipliers are random, so this is universal hashing. Being a sum, a key
splits into one share per role, which is computed once per token rather than once per arc.
"""

from parser_core.features import notation

cimport cython

from parser_core.features.batch cimport N_FIELDS


cdef inline void write_term(
    Term term, const hash_t* fields, Py_ssize_t rows, hash_t* shares, Py_ssize_t stride
) noexcept nogil:
    cdef hash_t* out = shares + term.share
    cdef Py_ssize_t _row
    for _row in range(rows):
        out[0] = (
            (out[0] if term.adds else term.start)
            + fields[term.cells[0]] * term.multipliers[0] + fields[term.cells[1]] * term.multipliers[1]
        )
        fields, out = fields + <int>N_FIELDS, out + stride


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
        self.list_terms()

    cdef int list_terms(self) except -1:
        cdef Term* term
        cdef int i, role, owner, used, first = 0, stop = 0
        self.memory = Arena()
        self.terms = <Term*>self.memory.zeros((self.n_roles * self.count + self.n_slots) * sizeof(Term))
        for owner in range(self.count):
            first = stop
            while stop < self.n_slots and self.slots[stop].owner == owner:
                stop += 1
            for role in range(self.n_roles):
                term, used = self.terms + self.n_terms, 0
                term.start, term.share = 0 if role else self.seeds[owner], role * self.count + owner
                for i in range(first, stop):
                    if self.slots[i].role != role:
                        continue
                    if used == 2:
                        term, used = term + 1, 0
                        term.share, term.adds = role * self.count + owner, True
                    term.cells[used], term.multipliers[used] = self.slots[i].cell, self.slots[i].multiplier
                    used += 1
                self.n_terms = term + 1 - self.terms
        return 0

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
        cdef Py_ssize_t i, stride = self.n_roles * self.count, absent = tokens.absent
        cdef hash_t* shares = <hash_t*>arena.take((absent + 1) * stride * sizeof(hash_t))
        for i in range(self.n_terms):
            write_term(self.terms[i], tokens.fields, tokens.n + 1, shares, stride)
            write_term(self.terms[i], tokens.fields + absent * <int>N_FIELDS, 1, shares + absent * stride, stride)
        return shares

    cdef void substitute(self, const Tokens* tokens, hash_t* shares, int field, int other) noexcept nogil:
        """Changes the shares of the root and the words to what they would be if `field` held what `other` does."""
        cdef int i, position, stride = self.n_roles * self.count
        cdef const hash_t* cell
        cdef Slot slot
        for i in range(self.n_slots):
            slot = self.slots[i]
            if (slot.cell - field) % <int>N_FIELDS == 0:
                for position in range(tokens.n + 1):
                    cell = tokens.fields + position * <int>N_FIELDS + slot.cell
                    shares[position * stride + slot.role * self.count + slot.owner] += (
                        cell[other - field] - cell[0]
                    ) * slot.multiplier
