"""Transformed features (Wu et al. 2017): a feature fires its Q nearest indexed features of the same template.

Nearest features come from nearest words. A key is linear in its slots, so putting a neighbour into a word slot
is one multiply-add, and the indexed set says whether the result exists. Nothing is cached.
"""

import numpy as np

from parser_core.features import notation
from parser_core.features.parts import ROLES, Factor

from libc.stdint cimport int16_t, uint8_t

from parser_core.decoders.graph cimport Graph
from parser_core.features.batch cimport UPOS, WORD, Batch, Tokens, hash_t, token
from parser_core.features.parts cimport LANES, MAX_TAGS, ON_PAIR, Part, Unit, parts_of, second_order, units_of
from parser_core.features.templates cimport MAX_TEMPLATES, direction_salt
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.table cimport Table, find
from parser_core.sources.source cimport Features, TemplateSource, emit, row_of

cdef enum:
    MAX_NEAREST = 64
    MAX_WORD_SLOTS = 4


cdef struct WordSlots:
    int count
    int roles[MAX_WORD_SLOTS]
    int offsets[MAX_WORD_SLOTS]
    hash_t multipliers[MAX_WORD_SLOTS]


cdef struct Context:
    const Tokens* tokens
    const int* lists  # each position's row of neighbours, or NULL if they are to be searched for


cdef struct Path:
    # A feature whose first `slot` words have been chosen.
    int slot
    hash_t key
    float similarity
    int breadth  # what the ranks of the other slots may multiply to


cdef struct Search:
    Context context
    # The best features so far, most similar first, and the word and neighbour list of each slot.
    int found
    hash_t keys[MAX_NEAREST]
    float similarities[MAX_NEAREST]
    const WordSlots* slots
    hash_t words[MAX_WORD_SLOTS]
    int lists[MAX_WORD_SLOTS]


def make_sieve(keys):
    """A bit for each key's hash. It fits the cache, and spares the indexed table nearly all of the misses."""
    size = max(len(keys), 8).bit_length() + 4
    bits = np.zeros(1 << size, bool)
    bits[keys >> np.uint64(64 - size)] = True
    return {"bits": np.packbits(bits, bitorder="little")}


cdef class Transformed(TemplateSource):
    cdef Table indexed
    cdef const uint8_t[::1] sieve
    cdef const uint8_t* sieve_bits
    cdef int sieve_shift
    cdef const hash_t[::1] vocabulary
    cdef const hash_t[:, ::1] neighbours
    cdef const float[:, ::1] similarities
    cdef WordSlots slots[MAX_TEMPLATES]
    cdef int shift, nearest, breadth
    cdef bint tagged

    def __init__(self, spec, tables):
        """A search tries neighbours whose ranks, counted from 1 for the word itself, multiply to at most `breadth`."""
        super().__init__(spec)
        self.size, self.shift = 1 << spec["bits"], 64 - spec["bits"]
        self.nearest, self.breadth = min(spec["nearest"], MAX_NEAREST), spec["breadth"]
        near, self.indexed = tables["neighbours"], tables["indexed"]
        self.vocabulary, self.neighbours, self.similarities = near["keys"], near["words"], near["similarities"]
        self.tagged, self.sieve = near["tagged"], tables["sieve"]["bits"]
        self.sieve_bits, self.sieve_shift = &self.sieve[0], 62 - len(self.sieve).bit_length()
        cdef WordSlots* own
        for t, name in enumerate(spec["templates"]):
            own = &self.slots[t]
            for slot, multiplier in zip(notation.slots(name), notation.constants(name)[1:]):
                if slot.field == WORD and own.count < MAX_WORD_SLOTS:
                    own.roles[own.count] = ROLES[Factor[spec["factor"]]].index(slot.role)
                    own.offsets[own.count], own.multipliers[own.count] = slot.offset, multiplier
                    own.count += 1

    def gold_keys(self, Batch batch, const int[::1] heads):
        """The key of every feature of the trees, from which the indexed set is chosen."""
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Unit units[MAX_TAGS]
        cdef Part* parts
        cdef hash_t[:, ::1] keys
        cdef int s, p, u, count
        found = []
        for s in range(batch.count):
            arena.reset()
            tokens, count = batch.sentence(s), 0
            parts = <Part*>arena.take(4 * tokens.n * sizeof(Part))
            keys = np.empty((tokens.n * (6 + min(tokens.n, MAX_TAGS)), self.templates.count), np.uint64)
            for p in range(parts_of(&tokens, &heads[tokens.row], 3, arena, parts)):
                for u in range(units_of(&tokens, self.factor, parts + p, units)):
                    self.templates.keys(&tokens, units[u].at, direction_salt(units[u].rightward), &keys[count, 0])
                    count += 1
            found.append(np.array(keys[:count]).ravel())
        return np.concatenate(found)

    cdef int score(self, const Tokens* tokens, Graph* graph, const int16_t* weights, Arena arena) except -1 nogil:
        cdef Context context = Context(tokens, neighbour_lists(self, tokens, arena))
        cdef Unit units[MAX_TAGS]
        cdef float sums[LANES]
        cdef float* by_pair
        cdef int p, u, kind
        if self.factor == ON_PAIR:
            by_pair = <float*>arena.take(graph.n_pairs * LANES * sizeof(float))
            for p in range(graph.n_pairs):
                sum_lanes(self, context, graph.pairs + p, weights, by_pair + p * LANES)
            for p in range(graph.n_parts):
                kind = graph.parts[p].kind
                graph.part_score[p] += <int>(
                    by_pair[graph.pair_of[2 * p] * LANES + kind] + by_pair[graph.pair_of[2 * p + 1] * LANES + 3 + kind]
                )
        elif second_order(self.factor):
            for p in range(graph.n_parts):
                units_of(tokens, self.factor, graph.parts + p, units)
                sum_lanes(self, context, units, weights, sums)
                graph.part_score[p] += <int>sums[units[0].lane]
        else:
            for p in range(graph.n_arcs):
                for u in range(units_of(tokens, self.factor, graph.arcs + p, units)):
                    sum_lanes(self, context, units + u, weights, sums)
                    graph.arc_score[p] += <int>(sums[0] + sums[units[u].lane])
        return 0

    cdef int extract(self, const Tokens* tokens, const Part* part, Features* out, Arena arena) except -1 nogil:
        cdef Unit units[MAX_TAGS]
        cdef hash_t keys[MAX_TEMPLATES]
        cdef Search search
        cdef int u, t, i, row
        search.context = Context(tokens, NULL)
        for u in range(units_of(tokens, self.factor, part, units)):
            self.templates.keys(tokens, units[u].at, direction_salt(units[u].rightward), keys)
            for t in range(self.templates.count):
                find_nearest(self, units + u, t, keys[t], &search)
                for i in range(search.found):
                    row = row_of(search.keys[i], self.shift, self.factor)
                    emit(out, arena, row ^ units[u].lane, search.similarities[i], self.rate)
                    if not second_order(self.factor):
                        emit(out, arena, row, search.similarities[i], self.rate)
        return 0


cdef int neighbour_list(Transformed source, const Tokens* tokens, int position) noexcept nogil:
    """The row of a token's neighbours, or -1."""
    cdef hash_t key = token(tokens, position)[<int>WORD] + source.tagged * 3 * token(tokens, position)[<int>UPOS]
    cdef int middle, low = 0, high = source.vocabulary.shape[0]
    while low < high:
        middle = (low + high) // 2
        if source.vocabulary[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < source.vocabulary.shape[0] and source.vocabulary[low] == key else -1


cdef int* neighbour_lists(Transformed source, const Tokens* tokens, Arena arena) except NULL nogil:
    cdef int position
    cdef int* lists = <int*>arena.take((tokens.absent + 5) * sizeof(int)) + 2
    for position in range(-2, tokens.absent + 3):
        lists[position] = neighbour_list(source, tokens, position) if 0 < position <= tokens.n else -1
    return lists


cdef void find_nearest(Transformed source, const Unit* unit, int t, hash_t key, Search* search) noexcept nogil:
    cdef const Tokens* tokens = search.context.tokens
    cdef const int* lists = search.context.lists
    cdef int k, position
    search.found, search.slots = 0, &source.slots[t]
    for k in range(search.slots.count):
        position = unit.at[search.slots.roles[k]] + search.slots.offsets[k]
        search.words[k] = token(tokens, position)[<int>WORD]
        search.lists[k] = lists[position] if lists else neighbour_list(source, tokens, position)
    substitute(source, search, Path(slot=0, key=key, similarity=1, breadth=source.breadth))


cdef inline void offer(Transformed source, Search* search, hash_t key, float similarity) noexcept nogil:
    cdef int at = min(search.found, source.nearest - 1)
    if not find(&source.indexed.lines, key):
        return
    search.found = at + 1
    while at and search.similarities[at - 1] < similarity:
        search.keys[at], search.similarities[at] = search.keys[at - 1], search.similarities[at - 1]
        at -= 1
    search.keys[at], search.similarities[at] = key, similarity


cdef void substitute(Transformed source, Search* search, Path path) noexcept nogil:
    cdef hash_t key = path.key
    cdef int rank, k = path.slot, row = search.lists[k], shift = source.sieve_shift
    cdef const hash_t* words = &source.neighbours[max(row, 0), 0]
    cdef const float* similarities = &source.similarities[max(row, 0), 0]
    cdef const uint8_t* sieve = source.sieve_bits
    cdef bint last = k + 1 == search.slots.count
    cdef hash_t multiplier = search.slots.multipliers[k], rest = key - search.words[k] * multiplier
    cdef float product
    for rank in range(min(path.breadth, source.neighbours.shape[1] + 1) if row >= 0 else 1):
        if rank:
            key = rest + words[rank - 1] * multiplier
        if last and not sieve[key >> shift >> 3] >> (key >> shift & 7) & 1:
            continue
        product = path.similarity * similarities[rank - 1] if rank else path.similarity
        if product <= (search.similarities[source.nearest - 1] if search.found == source.nearest else 0):
            return
        if last:
            offer(source, search, key, product)
        else:
            substitute(source, search, Path(k + 1, key, product, path.breadth // (rank + 1)))


cdef void sum_lanes(
    Transformed source, Context context, const Unit* unit, const int16_t* weights, float* sums
) noexcept nogil:
    cdef hash_t keys[MAX_TEMPLATES]
    cdef Search search
    cdef int t, i, lane, row
    for lane in range(LANES):
        sums[lane] = 0
    search.context = context
    source.templates.keys(context.tokens, unit.at, direction_salt(unit.rightward), keys)
    for t in range(source.templates.count):
        find_nearest(source, unit, t, keys[t], &search)
        for i in range(search.found):
            row = row_of(search.keys[i], source.shift, source.factor)
            for lane in range(LANES):
                sums[lane] += search.similarities[i] * weights[row ^ lane]
