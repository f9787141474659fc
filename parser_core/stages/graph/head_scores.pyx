"""The pruner's model: for each word, a softmax over all its possible heads."""

import numpy as np

cimport cython
from libc.math cimport expf
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memset

from parser_core.features.batch cimport LOWEST_PRIOR, PRIOR_UNIT, RIVAL, TAG, TAG_ID, Batch, hash_t, token
from parser_core.features.parts cimport MAX_TAGS, distance_lane
from parser_core.features.templates cimport direction_salt
from parser_core.kernels.lanes cimport SHARES_AT_ONCE, rows_of_heads, sum_lanes
from parser_core.kernels.simd cimport Kernel
from parser_core.stages.graph.survivors cimport highest, limit_arcs

cdef enum:
    HOPELESS = -(1 << 29)


cdef struct Row:
    # The candidates of one dependent. Template 0 is also read in two more ways, to see what lies between.
    int d
    int stride  # the number of templates, padded
    hash_t* shares  # as `Templates.shares` gives them
    const uint32_t* as_head  # [h * stride + template]: the high half of each word's share of each key
    const uint32_t* as_dependent
    uint32_t* rows  # [h * stride + template]: of the weights
    Kernel kernel
    const uint8_t* tags  # [h]
    const uint8_t* lanes  # [h - d], which may be negative
    int* scores
    uint32_t* repeats  # [h]: the weight for how many words between have h's tag
    uint32_t* passed  # [b]: the weight that every head beyond b gets for b's tag
    const int16_t* network  # [h]: its scores, if the heads below `network_floor` are to be passed over
    int network_floor


cdef int open_row(HeadScorer model, const Tokens* tokens, Row* row, Arena arena) except -1 nogil:
    cdef int i, t, width = tokens.n + 1, count = model.templates.count
    cdef int stride = (count + SHARES_AT_ONCE - 1) // SHARES_AT_ONCE * SHARES_AT_ONCE
    cdef hash_t* shares = model.templates.shares(tokens, arena)
    cdef uint32_t* as_head = <uint32_t*>arena.zeros(2 * width * stride * sizeof(uint32_t))
    cdef uint32_t* as_dependent = as_head + width * stride
    cdef uint8_t* tags = <uint8_t*>arena.take(width)
    cdef uint8_t* lanes = <uint8_t*>arena.take(2 * width) + width
    for i in range(width):
        for t in range(count):
            as_head[i * stride + t] = shares[2 * i * count + t] >> 32
            as_dependent[i * stride + t] = shares[(2 * i + 1) * count + t] >> 32
        tags[i] = token(tokens, i)[<int>TAG_ID] % MAX_TAGS
        lanes[i] = lanes[-i] = distance_lane(0, i)
    row.stride, row.as_head, row.as_dependent, row.tags, row.lanes = stride, as_head, as_dependent, tags, lanes
    row.rows = <uint32_t*>arena.take(width * stride * sizeof(uint32_t))
    row.scores = <int*>arena.take(width * sizeof(int))
    row.repeats = <uint32_t*>arena.take(width * sizeof(uint32_t))
    row.passed = <uint32_t*>arena.take(width * sizeof(uint32_t))
    row.shares, row.network, row.kernel = shares, NULL, arena.kernel
    return 0


cdef inline void walk_outwards(HeadScorer model, Row* row, int side, int heads) noexcept nogil:
    """Finds the weights of so many heads on one side, and starts their scores with what lies between."""
    cdef int step, h, shift = model.shift, stride = row.stride, first = 0 if side else row.d + 1, between = 0
    cdef const int16_t* weights = &model.weights[0]
    cdef const uint32_t* dependent = row.as_dependent + row.d * stride
    cdef uint32_t at, times, salt = direction_salt(side) >> 32, own = dependent[0] + salt
    cdef uint8_t seen[MAX_TAGS]
    memset(seen, 0, MAX_TAGS)
    for step in range(heads):
        h = row.d - 1 - step if side else row.d + 1 + step
        at, times = <uint32_t>((row.as_head[h * stride] + own) * <uint32_t>0x9E3779B1) >> shift, seen[row.tags[h]]
        row.repeats[h], row.passed[h], seen[row.tags[h]] = at ^ times, at ^ (4 + times), times + (times < 3)
        row.scores[h] = between + weights[at ^ times]
        between += weights[at ^ (4 + times)]
    rows_of_heads(
        row.kernel, row.as_head + first * stride, heads, dependent, salt, stride, shift, row.rows + first * stride
    )


cdef int score_row(HeadScorer model, const Tokens* tokens, Row* row) noexcept nogil:
    """Scores every head of the row's dependent; returns the highest score."""
    cdef int h, d = row.d, count = model.templates.count, best = -(1 << 30)
    cdef const int16_t* weights = &model.weights[0]
    walk_outwards(model, row, 0, tokens.n - d)
    walk_outwards(model, row, 1, d)
    for h in range(tokens.n + 1):
        if h == d or (row.network != NULL and row.network[h] < row.network_floor):
            row.scores[h] = HOPELESS
        else:
            row.scores[h] += sum_lanes(weights, row.rows + h * row.stride, count, row.lanes[h - d])
        best = max(best, row.scores[h])
    return best


cdef int* list_rivalled(HeadScorer model, const Tokens* tokens, const Row* row, Arena arena) except NULL nogil:
    """The heads whose shares have changed since the row was opened, and then -1."""
    cdef int* heads = <int*>arena.take((tokens.n + 2) * sizeof(int))
    cdef int h, i, t, found = 0
    cdef bint changed
    for h in range(tokens.n + 1):
        heads[found], changed = h, False
        for i in range(model.rival_templates.shape[0]):
            t = model.rival_templates[i]
            changed |= row.shares[2 * h * model.templates.count + t] >> 32 != row.as_head[h * row.stride + t]
        found += changed
    heads[found] = -1
    return heads


cdef inline void rescore(HeadScorer model, Row* row, int t, int h) noexcept nogil:
    """Replaces what one template gave to a head by what it gives with the changed shares."""
    cdef const int16_t* weights = &model.weights[0]
    cdef int d = row.d, count = model.templates.count
    cdef uint32_t key = (row.shares[2 * h * count + t] >> 32) + (row.shares[(2 * d + 1) * count + t] >> 32)
    cdef uint32_t new = <uint32_t>(key + (direction_salt(h < d) >> 32)) >> model.shift
    cdef uint32_t old = row.rows[h * row.stride + t], lane = row.lanes[h - d]
    if h != d:
        row.scores[h] += weights[new] + weights[new ^ lane] - weights[old] - weights[old ^ lane]


cdef int rescore_without_rivals(HeadScorer model, const Tokens* tokens, Row* row, const int* rivalled) noexcept nogil:
    """Corrects a row's scores in the templates that read the tagger's second choice; returns the highest score."""
    cdef int i, t, h, best = HOPELESS
    for i in range(model.rival_templates.shape[0]):
        t, h = model.rival_templates[i], 0
        if row.shares[(2 * row.d + 1) * model.templates.count + t] >> 32 != row.as_dependent[row.d * row.stride + t]:
            for h in range(tokens.n + 1):
                rescore(model, row, t, h)
        else:
            while rivalled[h] >= 0:
                rescore(model, row, t, rivalled[h])
                h += 1
    for h in range(tokens.n + 1):
        best = max(best, row.scores[h])
    return best


cdef inline void write_log_odds(const int* scores, int width, int best, int16_t* out) noexcept nogil:
    cdef int h
    for h in range(width):
        out[h] = -<int>min(<uint32_t>(best - scores[h]) // (<int>PRUNER_UNIT // <int>PRIOR_UNIT), -<int>LOWEST_PRIOR)


cdef inline void finish_prior(int16_t* prior, int n, int floor) noexcept nogil:
    cdef int h
    for h in range(n + 1):
        prior[h] = LOWEST_PRIOR  # the root has no head
    limit_arcs(prior, n, floor)


cdef void learn_row(HeadScorer model, const Tokens* tokens, int gold, Row* row, Learner learner) noexcept nogil:
    cdef int d = row.d, best = score_row(model, tokens, row), count = model.templates.count, side, h, t
    cdef float gradient, beyond, total = 0
    cdef uint32_t at
    for h in range(tokens.n + 1):
        if h != d:
            total += odds(row.scores[h] - best)
    for side in range(2):
        beyond, h = 0, 0 if side else tokens.n
        while h != d:
            if beyond > 0.01 or beyond < -0.01:
                learner.ascend(row.passed[h], beyond)
            gradient = (h == gold) - odds(row.scores[h] - best) / total
            beyond += gradient
            if gradient > 0.01 or gradient < -0.01:
                learner.ascend(row.repeats[h], gradient)
                for t in range(count):
                    at = row.rows[h * row.stride + t]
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
        self.rival_templates = np.flatnonzero([".rival" in name for name in templates.names])
        if ".rival" in templates.names[0]:
            raise ValueError("the pruner's first template may read only tags")

    cdef int fill_prior(
        self, const Tokens* tokens, int16_t* prior, int16_t* as_tagged, int network_reach, Arena arena
    ) except -1 nogil:
        """Fills the log-odds of all heads, or with a `network_reach` of those so close to the network's best.

        `as_tagged`, unless NULL, gets those that it would find if the tags had been given, and so had no rivals.
        """
        cdef Row row
        cdef int d, best, width = tokens.n + 1
        cdef const int* rivalled = NULL
        open_row(self, tokens, &row, arena)
        if as_tagged:
            self.templates.substitute(tokens, row.shares, RIVAL, TAG)
            rivalled = list_rivalled(self, tokens, &row, arena)
        for d in range(1, width):
            row.d = d
            if network_reach and tokens.network:
                row.network = tokens.network + d * width
                row.network_floor = highest(row.network, width) - network_reach
            write_log_odds(row.scores, width, score_row(self, tokens, &row), prior + d * width)
            if as_tagged:
                best = rescore_without_rivals(self, tokens, &row, rivalled)
                write_log_odds(row.scores, width, best, as_tagged + d * width)
        finish_prior(prior, tokens.n, self.floor)
        if as_tagged:
            finish_prior(as_tagged, tokens.n, self.floor)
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
                self.fill_prior(&tokens, &priors[starts[sentences[i]]], NULL, 0, arena)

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
