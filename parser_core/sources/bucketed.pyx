"""Features of the bucket that a table gives a key: alone, with the head's tag, and with a frequent head word.

Weights are indexed densely, never hashed: a row per head context, and in it a cell per template, lane and bucket.
"""

import numpy as np

from libc.stdint cimport int16_t, uint16_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport FREQUENT_ID, TAG_ID, Tokens, hash_t, token
from parser_core.features.parts cimport LANES, MAX_TAGS, ON_PAIR, Part, Unit, second_order, units_of
from parser_core.features.templates cimport MAX_TEMPLATES, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.simd cimport prefetch
from parser_core.kernels.table cimport Table, find, home_line
from parser_core.sources.source cimport Features, TemplateSource, emit, unit_keys

cdef enum:
    CORE, WITH_TAG, WITH_WORD
    AHEAD = 48  # keys between a prefetch and its use


cdef struct Probe:
    int owner, shift, mask, cell


cdef class Bucketed(TemplateSource):
    cdef Table table
    cdef object memory
    cdef list cells
    cdef const Probe* probes  # those of lane l and direction r are starts[2l + r] .. starts[2l + r + 1]
    cdef int starts[2 * LANES + 1]
    cdef int row_size
    cdef int first_row[3]  # of each kind, or -1 when it is off

    def __init__(self, spec, tables):
        """spec["probes"] lists (template number, lanes that share weights, shift, bits) for each bucket read."""
        super().__init__(spec)
        self.table = tables[spec["table"]]
        self.cells = []
        by_lane = [[] for _ in range(2 * LANES)]
        for owner, lanes, shift, bits in spec["probes"]:
            for rightward in range(2):
                for lane in lanes:
                    by_lane[2 * lane + rightward].append((owner, shift, (1 << bits) - 1, self.row_size))
                self.row_size += 1 << bits
                self.cells += [(spec["templates"][owner], lanes[0], shift, bucket) for bucket in range(1 << bits)]
        self.starts = np.cumsum([0, *map(len, by_lane)]).tolist()
        self.memory = np.array([probe for probes in by_lane for probe in probes], np.int32)
        cdef const int[:, ::1] memory = self.memory
        self.probes = <const Probe*>&memory[0, 0]
        rows = 0
        for kind, (name, count) in enumerate([("core", 1), ("tag", spec["tags"] + 1), ("word", spec["words"])]):
            self.first_row[kind] = rows if name in spec["kinds"] else -1
            rows += count * (name in spec["kinds"])
        self.size = rows * self.row_size

    def describe(self, index):
        """The template, lane, payload shift and bucket that a weight belongs to."""
        return self.cells[index % self.row_size]

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        cdef Pass work = Pass(tokens, graph.settled, weights, self.templates.shares(tokens, arena), NULL, NULL)
        if self.factor == ON_PAIR:
            return score_pairs(self, &work, graph, arena)
        make_room(self, &work, 2 * MAX_TAGS, arena)
        if second_order(self.factor):
            score_parts(self, &work, graph.parts, graph.n_parts, graph.part_score)
        else:
            score_parts(self, &work, graph.arcs, graph.n_arcs, graph.arc_score)
        return 0

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        cdef Unit units[MAX_TAGS]
        cdef hash_t keys[MAX_TEMPLATES]
        cdef int rows[3]
        cdef int u, i, r, cell, side, n_rows = head_rows(self, tokens, part.h, rows)
        if second_order(self.factor) and part.c == tokens.absent:
            return 0
        for u in range(units_of(tokens, self.factor, part, units)):
            self.templates.keys(tokens, units[u].at, direction_salt(units[u].rightward), keys)
            side = 2 * units[u].lane + units[u].rightward
            for i in range(self.starts[side], self.starts[side + 1]):
                cell = cell_of(self.probes + i, find(&self.table.lines, keys[self.probes[i].owner]))
                for r in range(n_rows):
                    emit(out, arena, rows[r] + cell, 1, self.rate)
        return 0


cdef inline int cell_of(const Probe* probe, uint16_t payload) noexcept nogil:
    return probe.cell + (payload >> probe.shift & probe.mask)


cdef inline int head_rows(Bucketed source, const Tokens* tokens, int h, int* rows) noexcept nogil:
    cdef int count = 0, word = token(tokens, h)[<int>FREQUENT_ID]
    if source.first_row[CORE] >= 0:
        rows[0], count = 0, 1
    if source.first_row[WITH_TAG] >= 0:
        rows[count] = (source.first_row[WITH_TAG] + token(tokens, h)[<int>TAG_ID]) * source.row_size
        count += 1
    if source.first_row[WITH_WORD] >= 0 and word:
        rows[count] = (source.first_row[WITH_WORD] + word - 1) * source.row_size
        count += 1
    return count


cdef struct Pass:
    # What stays the same while one sentence is scored.
    const Tokens* tokens
    const char* settled
    const int16_t* weights
    const hash_t* shares
    hash_t* keys  # room for those of the units that are looked up at once
    uint16_t* payloads


cdef inline int weigh(Bucketed source, const Pass* work, int h, int side, int unit) noexcept nogil:
    cdef const uint16_t* payloads = work.payloads + unit * source.templates.count
    cdef int rows[3]
    cdef int i, r, cell, total = 0, n_rows = head_rows(source, work.tokens, h, rows)
    for i in range(source.starts[side], source.starts[side + 1]):
        cell = cell_of(source.probes + i, payloads[source.probes[i].owner])
        for r in range(n_rows):
            total += work.weights[rows[r] + cell]
    return total


cdef int make_room(Bucketed source, Pass* work, size_t n_units, Arena arena) except -1 nogil:
    work.keys = <hash_t*>arena.take(n_units * source.templates.count * sizeof(hash_t))
    work.payloads = <uint16_t*>arena.take(n_units * source.templates.count * sizeof(uint16_t))
    return 0


cdef void look_up(Bucketed source, const Pass* work, const Unit* units, int n_units) noexcept nogil:
    """Fills the units' payloads. All keys come first, so each table line is fetched long before it is read."""
    cdef int u, i, count = source.templates.count, total = n_units * count
    cdef hash_t* keys = work.keys
    for u in range(n_units):
        unit_keys(source.templates, work.shares, units + u, direction_salt(units[u].rightward), keys + u * count)
    for i in range(total + AHEAD):
        if i < total:
            prefetch(home_line(&source.table.lines, keys[i]))
        if i >= AHEAD:
            work.payloads[i - AHEAD] = find(&source.table.lines, keys[i - AHEAD])


cdef void score_parts(Bucketed source, const Pass* work, const Part* parts, int n_parts, int* scores) noexcept nogil:
    cdef const Tokens* tokens = work.tokens
    cdef Unit units[2 * MAX_TAGS]
    cdef int owners[2 * MAX_TAGS]
    cdef int p = 0, u, side, before, n_units
    while p < n_parts:
        n_units = 0
        while p < n_parts and n_units < MAX_TAGS:
            if parts[p].c != tokens.absent if second_order(source.factor) else not work.settled[parts[p].d]:
                before = n_units
                n_units += units_of(tokens, source.factor, parts + p, units + n_units)
                for u in range(before, n_units):
                    owners[u] = p
            p += 1
        look_up(source, work, units, n_units)
        for u in range(n_units):
            side = 2 * units[u].lane + units[u].rightward
            scores[owners[u]] += weigh(source, work, parts[owners[u]].h, side, u)


cdef int score_pairs(Bucketed source, Pass* work, Graph* graph, Arena arena) except -1 nogil:
    """Looks each pair up once. Its weights depend on the part's head, so the latest head's sum is remembered."""
    cdef int p, role, pair, lane, h, n_units = 0
    cdef const Tokens* tokens = work.tokens
    cdef Unit* units = <Unit*>arena.take(graph.n_pairs * sizeof(Unit))
    cdef int* unit_of = <int*>arena.take(graph.n_pairs * sizeof(int))
    for p in range(graph.n_pairs):
        units[n_units], unit_of[p] = graph.pairs[p], n_units
        n_units += graph.pairs[p].at[1] != tokens.absent
    cdef int* memo = <int*>arena.zeros(2 * n_units * LANES * sizeof(int))
    cdef int* latest
    make_room(source, work, n_units, arena)
    look_up(source, work, units, n_units)
    for p in range(graph.n_parts):
        if graph.parts[p].c == tokens.absent:
            continue
        h = graph.parts[p].h
        for role in range(2):
            pair, lane = unit_of[graph.pair_of[2 * p + role]], 3 * role + graph.parts[p].kind
            latest = memo + 2 * (pair * LANES + lane)
            if latest[0] != h + 1:
                latest[0] = h + 1
                latest[1] = weigh(source, work, h, 2 * lane + units[pair].rightward, pair)
            graph.part_score[p] += latest[1]
    return 0
