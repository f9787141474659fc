"""The stored keys of the features of parsed trees, computed by the same templates that the parser reads."""

import numpy as np

from parser_core.features.parts import ROLES, Factor

from libc.stdint cimport int64_t

from parser_core.features.batch cimport Batch, Tokens, hash_t
from parser_core.features.parts cimport (
    ARC, INSIDE, LANES, MAX_TAGS, OUTSIDE, Part, Unit, parts_of, second_order, units_of
)
from parser_core.features.templates cimport MAX_TEMPLATES, Templates, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.table cimport CHANNEL_BITS, ENTRY_SHIFT
from parser_core.sources.source cimport unit_keys


cdef struct Output:
    int64_t* keys
    int* units  # four numbers a key, or NULL
    Py_ssize_t room, count  # the count goes on past the room


cdef int add_every_grandchild(const Tokens* tokens, const int* heads, Part* out) noexcept nogil:
    cdef int c, d, h, count = 0
    for c in range(1, tokens.n + 1):
        d = heads[c]
        h = heads[d]
        if d and (c > h) == (d > h):
            out[count] = Part(h, d, c, OUTSIDE if (c > d) == (d > h) else INSIDE)
            count += 1
    return count


def part_keys(Templates templates, Batch batch, const int[:, ::1] parts):
    """The key of each template (a row) for each part, given as the rows of its head, dependent and third token."""
    keys = np.empty((templates.count, parts.shape[0]), np.uint64)
    cdef hash_t[:, ::1] out = keys
    cdef Tokens everything = Tokens(0, 0, 0, &batch.cells[0, 0], NULL, NULL)
    cdef hash_t hashes[MAX_TEMPLATES]
    cdef Py_ssize_t p, t
    with nogil:
        for p in range(parts.shape[0]):
            templates.keys(&everything, &parts[p, 0], direction_salt(parts[p, 1] > parts[p, 0]), hashes)
            for t in range(templates.count):
                out[t, p] = hashes[t]
    return keys


cdef class Extractor:
    """Reads the templates of one factor. Parts without a third token are left out."""

    cdef Templates templates
    cdef int factor
    cdef int channel[MAX_TEMPLATES]
    cdef int lanes[MAX_TEMPLATES]
    cdef bint subtrees

    def __init__(self, layout, str factor, *, bint subtrees):
        """Subtrees differ from parts: they never hold the root, and any grandchild forms one."""
        chosen = [(number, entry) for number, entry in enumerate(layout) if entry.factor == factor]
        self.factor, self.subtrees = Factor[factor], subtrees
        self.templates = Templates([entry.template for _, entry in chosen], ROLES[Factor[factor]])
        for t, (number, entry) in enumerate(chosen):
            self.channel[t], self.lanes[t] = number * LANES, sum([1 << lane for lane in entry.lanes])

    def keys(self, Batch batch, const int[::1] heads, bint with_units=False):
        """Returns the keys and, if asked, for each the rows of its three tokens and whether it points right."""
        cdef Py_ssize_t size = 3 * len(batch.words) * self.templates.count + 1, count
        while True:
            keys, units = np.empty(size, np.int64), np.empty((size * with_units, 4), np.int32)
            count = self.fill(batch, heads, keys, units)
            if count <= size:
                return keys[:count], units[:count]
            size = count

    cdef Py_ssize_t fill(self, Batch batch, const int[::1] heads, int64_t[::1] keys, int[:, ::1] found) except -1:
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Unit units[MAX_TAGS]
        cdef Part* parts
        cdef const hash_t* shares
        cdef int s, p, u, n_parts
        cdef Output out
        out.keys, out.units, out.room, out.count = &keys[0], NULL, keys.shape[0], 0
        if found.shape[0]:
            out.units = &found[0, 0]
        with nogil:
            for s in range(batch.count):
                arena.reset()
                tokens = batch.sentence(s)
                shares = self.templates.shares(&tokens, arena)
                parts = <Part*>arena.take(4 * tokens.n * sizeof(Part))
                n_parts = parts_of(&tokens, &heads[tokens.row], 1 if self.subtrees else 3, arena, parts)
                if self.subtrees:
                    n_parts += add_every_grandchild(&tokens, &heads[tokens.row], parts + n_parts)
                for p in range(n_parts):
                    if (parts[p].kind != ARC and parts[p].c == tokens.absent) or (self.subtrees and not parts[p].h):
                        continue
                    for u in range(units_of(&tokens, self.factor, parts + p, units)):
                        self.add_unit(&tokens, shares, units + u, &out)
        return out.count

    cdef void add_unit(self, const Tokens* tokens, const hash_t* shares, const Unit* unit, Output* out) noexcept nogil:
        cdef hash_t hashes[MAX_TEMPLATES]
        cdef int t, lane, role
        unit_keys(self.templates, shares, unit, direction_salt(unit.rightward), hashes)
        for t in range(self.templates.count):
            lane = 0 if self.lanes[t] == 1 and not second_order(self.factor) else unit.lane
            if not self.lanes[t] >> lane & 1:
                continue
            if out.count < out.room:
                out.keys[out.count] = hashes[t] >> <int>ENTRY_SHIFT << <int>CHANNEL_BITS | (self.channel[t] + lane)
                if out.units != NULL:
                    for role in range(3):
                        out.units[4 * out.count + role] = tokens.row + unit.at[role]
                    out.units[4 * out.count + 3] = unit.rightward
            out.count += 1
