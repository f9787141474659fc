"""One pass of the labeller over finished trees, to predict or to learn."""

import numpy as np

from parser_core.features.notation import role_letters

from libc.stdint cimport int64_t

from parser_core.features.batch cimport (
    AGREEMENT, LABEL, LEFT, PLACE, RIGHT, UPOS, Batch, Tokens, hash_t, mix, token
)
from parser_core.features.concord cimport agreement
from parser_core.features.parts cimport distance_lane
from parser_core.kernels.arena cimport Arena
from parser_core.learning.classifier cimport CLASSIFIER_UNIT, Classifier, Decision, Question
from parser_core.learning.interpolation cimport Interpolation

cdef enum:
    DEPENDENT, HEAD, GRANDPARENT, FIRST_CHILD, SECOND_CHILD, LAST_CHILD, PREVIOUS_SIBLING, NEXT_SIBLING, N_ROLES

LABEL_ROLES = role_letters(
    d=DEPENDENT, h=HEAD, g=GRANDPARENT, f=FIRST_CHILD, e=SECOND_CHILD, r=LAST_CHILD, s=PREVIOUS_SIBLING, t=NEXT_SIBLING
)


cdef struct Family:
    int first, second, last, previous, following


cdef Family* read_tree(const Tokens* tokens, const int* heads, Arena arena) except NULL nogil:
    """Links the children in word order, and notes each word's place and the set of UPOS on each side of it."""
    cdef int d, h, absent = tokens.absent
    cdef Family* family = <Family*>arena.take((tokens.n + 1) * sizeof(Family))
    cdef hash_t* sides = <hash_t*>arena.zeros(2 * (tokens.n + 1) * sizeof(hash_t))
    for d in range(tokens.n + 1):
        family[d] = Family(absent, absent, absent, absent, absent)
    for d in range(1, tokens.n + 1):
        h = heads[d]
        if family[h].first == absent:
            family[h].first = d
        else:
            family[d].previous, family[family[h].last].following = family[h].last, d
            if family[h].second == absent:
                family[h].second = d
        family[h].last = d
        sides[2 * h + (d > h)] |= <hash_t>1 << (token(tokens, d)[<int>UPOS] >> 58)
    for d in range(1, tokens.n + 1):
        token(tokens, d)[<int>PLACE] = mix(2 * min(distance_lane(heads[d], d), 4) + (d > heads[d]))
        token(tokens, d)[<int>LEFT] = mix(sides[2 * d])
        token(tokens, d)[<int>RIGHT] = mix(sides[2 * d + 1])
        token(tokens, d)[<int>AGREEMENT] = mix(agreement(tokens, heads[d], d))
        token(tokens, d)[<int>LABEL] = mix(0)
    return family


cdef class LabelPass:
    """Labels left to right. Group 0 holds the labels of root arcs, group 1 those of other arcs."""

    cdef Batch batch
    cdef const int[::1] heads, foregone
    cdef const hash_t[::1] values
    cdef Interpolation interpolation
    cdef const float[:, ::1] prices
    cdef const int[::1] kinds
    cdef bint has_prices
    cdef float[:, ::1] costs
    cdef Py_ssize_t costs_filled  # rows; -1 unless they are wanted

    def __init__(self, Batch batch, heads, values, foregone, interpolation=None):
        """Writes values[choice] to each word's LABEL field. A row has no choice where `foregone` is not -1."""
        self.batch, self.heads, self.values, self.foregone = batch, heads, values, foregone
        self.interpolation, self.costs_filled = interpolation, -1

    def charge(self, prices, kinds):
        """Has prices[kinds[row], label] taken off each later score. The prices are in log-odds."""
        self.prices, self.kinds, self.has_prices = prices, kinds, prices.any()

    cdef int best_after_prices(self, Decision* decision, Py_ssize_t row) noexcept nogil:
        cdef const float* prices = &self.prices[self.kinds[row], decision.first]
        cdef int i, count = decision.stop - decision.first, best = decision.best - decision.first
        if count > 1 and (prices[best] or self.costs_filled >= 0):
            for i in range(count):
                decision.scores[i] -= <int>(prices[i] * <int>CLASSIFIER_UNIT)
            for i in range(count):
                if decision.scores[i] > decision.scores[best]:
                    best = i
            decision.best = decision.first + best
        return decision.best

    def costs_in(self, Classifier model, sentences):
        """How far each label is behind the best: [the sentences' words, labels]. No choice may be foregone."""
        costs = np.full((self.batch.lengths[sentences].sum(), self.values.shape[0]), np.inf, np.float32)
        self.costs, self.costs_filled = costs, 0
        self.run(model, sentences, np.zeros(self.heads.shape[0], np.int32))
        self.costs_filled = -1
        return costs

    cdef void note_costs(self, const Decision* decision) noexcept nogil:
        cdef int i, count = decision.stop - decision.first
        for i in range(count):
            self.costs[self.costs_filled, decision.first + i] = (
                decision.scores[decision.best - decision.first] - decision.scores[i] if count > 1 else 0
            )
        self.costs_filled += 1

    def run(self, Classifier model, const int64_t[::1] sentences, int[::1] choices):
        """Labels the sentences. `choices` has the right labels by row in training, and else gets the chosen ones."""
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Py_ssize_t i
        with nogil:
            for i in range(sentences.shape[0]):
                arena.reset()
                tokens = self.batch.sentence(sentences[i])
                self.label(model, &tokens, &choices[tokens.row], arena)

    cdef int label(self, Classifier model, const Tokens* tokens, int* choices, Arena arena) except -1 nogil:
        cdef const int* heads = &self.heads[tokens.row]
        cdef const Family* family = read_tree(tokens, heads, arena)
        cdef Decision decision
        cdef Question question
        cdef int at[N_ROLES]
        cdef int d, h, choice
        for d in range(1, tokens.n + 1):
            h = heads[d]
            at[DEPENDENT], at[HEAD], at[GRANDPARENT] = d, h, heads[h] if h else tokens.absent
            at[FIRST_CHILD], at[SECOND_CHILD], at[LAST_CHILD] = family[d].first, family[d].second, family[d].last
            at[PREVIOUS_SIBLING], at[NEXT_SIBLING] = family[d].previous, family[d].following
            question = Question(tokens=tokens, at=&at[0], salt=mix(d > h), group=h != 0, gold=choices[d])
            choice = self.foregone[tokens.row + d]
            if choice < 0:
                if self.interpolation is None:
                    model.decide(&question, &decision)
                else:
                    self.interpolation.decide(model, &question, tokens.row + d, &decision)
                choice = self.best_after_prices(&decision, tokens.row + d) if self.has_prices else decision.best
            if self.costs_filled >= 0:
                self.note_costs(&decision)
            token(tokens, d)[<int>LABEL] = self.values[choice]
            if not model.training:
                choices[d] = choice
        return 0
