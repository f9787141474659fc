"""The pruner's model: for each word, a softmax over all its possible heads."""

cimport cython
from libc.math cimport expf
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memset

from parser_core.features.batch cimport LOWEST_PRIOR, PRIOR_UNIT, TAG_ID, Batch, hash_t, token
from parser_core.features.parts cimport MAX_TAGS, distance_lane
from parser_core.features.templates cimport direction_salt
from parser_core.stages.graph.survivors cimport highest, limit_arcs

cdef enum:
    HOPELESS = -(1 << 29)


cdef struct Row:
    # The candidates of one dependent. Template 0 is also read in two more ways, to see what lies between.
    int d
    const uint32_t* shares
    int* scores
    uint32_t* repeats  # [h]: the weight for how many words between have h's tag
    uint32_t* passed  # [b]: the weight that every head beyond b gets for b's tag
    const int16_t* network  # [h]: its scores, if the heads below `network_floor` are to be passed over
    int network_floor


cdef int open_row(HeadScorer model, const Tokens* tokens, Row* row, Arena arena) except -1 nogil:
    cdef int i, cells = (tokens.n + 1) * 2 * model.templates.count
    cdef const hash_t* wide = model.templates.shares(tokens, arena)
    cdef uint32_t* shares = <uint32_t*>arena.take(cells * sizeof(uint32_t))
    for i in range(cells):
        shares[i] = wide[i] >> 32
    row.shares, row.scores = shares, <int*>arena.take((tokens.n + 1) * sizeof(int))
    row.repeats = <uint32_t*>arena.take((tokens.n + 1) * sizeof(uint32_t))
    row.passed = <uint32_t*>arena.take((tokens.n + 1) * sizeof(uint32_t))
    row.network = NULL
    return 0


cdef int score_row(HeadScorer model, const Tokens* tokens, Row* row) noexcept nogil:
    """Scores every head of the row's dependent, walking outwards; returns the highest score."""
    cdef int d = row.d
    cdef int count = model.templates.count, shift = model.shift, side, h, t, lane, total, between, best = -(1 << 30)
    cdef const int16_t* weights = &model.weights[0]
    cdef const uint32_t* dependent = row.shares + (2 * d + 1) * count
    cdef const uint32_t* head
    cdef uint32_t salt, at
    cdef unsigned char seen[MAX_TAGS]
    cdef unsigned char* times
    for side in range(2):
        memset(seen, 0, MAX_TAGS)
        salt, between, h = direction_salt(side) >> 32, 0, d - 1 if side else d + 1
        while 0 <= h <= tokens.n:
            head, lane = row.shares + 2 * h * count, distance_lane(h, d)
            times = seen + token(tokens, h)[<int>TAG_ID] % MAX_TAGS
            at = <uint32_t>((head[0] + dependent[0] + salt) * <uint32_t>0x9E3779B1) >> shift
            row.repeats[h], row.passed[h] = at ^ times[0], at ^ (4 + times[0])
            total = HOPELESS
            if row.network == NULL or row.network[h] >= row.network_floor:
                total = between + weights[row.repeats[h]]
                for t in range(count):
                    at = <uint32_t>(head[t] + dependent[t] + salt) >> shift
                    total += weights[at] + weights[at ^ lane]
            row.scores[h], best = total, max(best, total)
            between += weights[row.passed[h]]
            times[0] += times[0] < 3
            h += -1 if side else 1
    return best


cdef void learn_row(HeadScorer model, const Tokens* tokens, int gold, Row* row, Learner learner) noexcept nogil:
    cdef int d = row.d, best = score_row(model, tokens, row), count = model.templates.count, side, h, t
    cdef float gradient, beyond, total = 0
    cdef uint32_t at, salt
    for h in range(tokens.n + 1):
        if h != d:
            total += odds(row.scores[h] - best)
    for side in range(2):
        salt, beyond, h = direction_salt(side) >> 32, 0, 0 if side else tokens.n
        while h != d:
            if beyond > 0.01 or beyond < -0.01:
                learner.ascend(row.passed[h], beyond)
            gradient = (h == gold) - odds(row.scores[h] - best) / total
            beyond += gradient
            if gradient > 0.01 or gradient < -0.01:
                learner.ascend(row.repeats[h], gradient)
                for t in range(count):
                    at = row.shares[2 * h * count + t] + row.shares[(2 * d + 1) * count + t] + salt
                    at >>= model.shift
                    learner.ascend(at, gradient)
                    learner.ascend(at ^ distance_lane(h, d), gradient)
            h += 1 if side else -1
    learner.clock += 1


cdef inline float odds(int gap) noexcept nogil:
    return expf(<float>gap / <int>PRUNER_UNIT) if gap > -8 * <int>PRUNER_UNIT else 0


@cython.final
cdef class HeadScorer:
    def __init__(self, Templates templates, weights, double margin):
        """A head survives if its log-odds are within `margin` of the best head's."""
        self.templates, self.weights, self.floor = templates, weights, -int(margin * PRIOR_UNIT)
        self.shift = 33 - len(weights).bit_length()

    cdef int fill_prior(self, const Tokens* tokens, int16_t* prior, int network_reach, Arena arena) except -1 nogil:
        """Fills the log-odds of all heads, or with a `network_reach` of those so close to the network's best."""
        cdef Row row
        cdef int d, h, best, width = tokens.n + 1
        cdef int16_t* out
        open_row(self, tokens, &row, arena)
        for h in range(width):
            prior[h] = LOWEST_PRIOR
        for d in range(1, width):
            row.d = d
            if network_reach and tokens.network:
                row.network = tokens.network + d * width
                row.network_floor = highest(row.network, width) - network_reach
            best, out = score_row(self, tokens, &row), prior + d * width
            row.scores[d] = HOPELESS
            for h in range(width):
                out[h] = max((row.scores[h] - best) // (<int>PRUNER_UNIT // <int>PRIOR_UNIT), <int>LOWEST_PRIOR)
        limit_arcs(prior, tokens.n, self.floor)
        return 0

    def fill_priors(self, Batch batch, const int64_t[::1] sentences, const int64_t[::1] starts, int16_t[::1] priors):
        """Writes the prior matrix of sentence s from priors[starts[s]] on."""
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Py_ssize_t i
        with nogil:
            for i in range(sentences.shape[0]):
                arena.reset()
                tokens = batch.sentence(sentences[i])
                self.fill_prior(&tokens, &priors[starts[sentences[i]]], 0, arena)

    def learn(self, Batch batch, const int64_t[::1] sentences, const int[::1] heads, Learner learner):
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Row row
        cdef Py_ssize_t i
        cdef int d
        with nogil:
            for i in range(sentences.shape[0]):
                arena.reset()
                tokens = batch.sentence(sentences[i])
                open_row(self, &tokens, &row, arena)
                for d in range(1, tokens.n + 1):
                    row.d = d
                    learn_row(self, &tokens, heads[tokens.row + d], &row, learner)
