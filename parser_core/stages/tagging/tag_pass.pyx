"""One greedy pass of the tagger over sentences, to predict or to learn."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t

from parser_core.features.batch cimport RIVAL, Batch, Tokens, hash_t, prefetch_token, token
from parser_core.learning.classifier cimport CLASSIFIER_UNIT, Classifier, Decision, Question
from parser_core.learning.interpolation cimport Interpolation

cdef enum:
    RIVAL_MARGIN = 2  # in log-odds
    MAX_ROLES = 8
    ROWS_AHEAD = 12  # whose fields are fetched early; going backwards, those of the next sentence


cdef inline int runner_up(const Decision* decision) noexcept nogil:
    """The second-best class if it came close, else the best."""
    cdef int choice, rival = decision.best
    cdef int needed = decision.scores[decision.best - decision.first] - RIVAL_MARGIN * <int>CLASSIFIER_UNIT
    for choice in range(decision.first, decision.stop):
        if decision.scores[choice - decision.first] > needed and choice != decision.best:
            rival, needed = choice, decision.scores[choice - decision.first]
    return rival


cdef inline int best_allowed(Decision* decision, const uint8_t* allowed) noexcept nogil:
    """Makes the best of the allowed classes the decision's best, if any of them is on offer."""
    cdef int choice, best = -1
    for choice in range(decision.first, decision.stop):
        if allowed[choice] and (
            best < 0 or decision.scores[choice - decision.first] > decision.scores[best - decision.first]
        ):
            best = choice
    if best >= 0:
        decision.best = best
    return decision.best


cdef class Questions:
    """What is asked at each row of a batch."""

    cdef const int[::1] offers
    cdef const int[:, ::1] landmarks
    cdef const uint8_t[:, ::1] allowed
    cdef const uint8_t[::1] is_limited
    cdef int[::1] gaps
    cdef bint grouped, has_limits, notes_gaps
    cdef Interpolation interpolation

    def __init__(self, *, groups=None, foregone=None, landmarks=None, interpolation=None, allowed=None, gaps=None):
        """A row chooses among the classes of its group, or else among all, with the second best noted as the RIVAL.

        It then has no choice where `foregone` is not -1. `landmarks` has the positions of further roles.
        `allowed[row, class]` limits the choices. `gaps` gets by how much the best class beats the one in `choices`.
        """
        self.has_limits, self.notes_gaps, self.gaps = allowed is not None, gaps is not None, gaps
        if self.has_limits:
            self.allowed, self.is_limited = allowed.view(np.uint8), (~allowed.all(1)).view(np.uint8)
        self.grouped, self.interpolation = groups is not None, interpolation
        self.offers = groups if self.grouped else foregone
        self.landmarks = np.empty((len(self.offers), 0), np.int32) if landmarks is None else landmarks
        if self.landmarks.shape[1] >= MAX_ROLES:
            raise ValueError("too many roles")


cdef class TagPass:
    cdef const hash_t[:, ::1] values
    cdef const int[::1] fields
    cdef bint backwards

    def __init__(self, values, *, bint backwards=False):
        """Makes a pass that gives each word values[field][choice] in each field of `values`."""
        self.fields, self.backwards = np.array(list(values), np.int32), backwards
        self.values = np.ascontiguousarray(np.column_stack(list(values.values())), np.uint64)

    def run(self, Classifier model, Batch batch, const int64_t[::1] sentences, int[::1] choices, Questions asked):
        """Tags the sentences. `choices` has the right classes by row in training, and else gets the chosen ones."""
        cdef Tokens tokens
        cdef Decision decision
        cdef Py_ssize_t i
        cdef int step, choice, rival, k, position
        cdef int at[MAX_ROLES]
        cdef Question question = Question(tokens=&tokens, at=&at[0], salt=0, group=0, gold=0)
        cdef hash_t* row
        cdef bint limited
        with nogil:
            for i in range(sentences.shape[0]):
                tokens = batch.sentence(sentences[i])
                for step in range(tokens.n):
                    position = tokens.n - step if self.backwards else step + 1
                    row = token(&tokens, position)
                    prefetch_token(&tokens, (tokens.n if self.backwards else 0) + step + ROWS_AHEAD)
                    choice = rival = -1 if asked.grouped else asked.offers[tokens.row + position]
                    limited = asked.has_limits and asked.is_limited[tokens.row + position]
                    if limited:
                        choice = rival = -1
                    if choice < 0:
                        at[0] = position
                        for k in range(asked.landmarks.shape[1]):
                            at[1 + k] = asked.landmarks[tokens.row + position, k]
                        question.group = asked.offers[tokens.row + position] if asked.grouped else 0
                        question.gold = choices[tokens.row + position]
                        if asked.interpolation is None or limited:
                            choice = model.decide(&question, &decision)
                        else:
                            choice = asked.interpolation.decide(model, &question, tokens.row + position, &decision)
                        if limited:
                            choice = rival = best_allowed(&decision, &asked.allowed[tokens.row + position, 0])
                        if asked.notes_gaps and choice != question.gold:
                            asked.gaps[tokens.row + position] = (
                                decision.scores[choice - decision.first]
                                - decision.scores[question.gold - decision.first]
                            )
                    for k in range(self.fields.shape[0]):
                        row[self.fields[k]] = self.values[choice, k]
                    if model.training:
                        continue
                    choices[tokens.row + position] = choice
                    if not asked.grouped:
                        row[<int>RIVAL] = self.values[runner_up(&decision) if rival < 0 else rival, 0]
