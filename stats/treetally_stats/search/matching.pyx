"""Runs the steps of a plan over sentences, by backtracking. The GIL is taken only to hand matches over."""

import numpy as np

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.stdlib cimport abs

from parser_core.kernels.arena cimport Arena


cpdef enum Action:
    # These put `node` on each word in turn that passes the `mask`:
    TRY_ANY
    TRY_HEAD  # of `other`
    TRY_DEPENDENT  # of `other`
    # These go on only if:
    PASSES  # `node` passes the `mask`
    DIFFERS  # `node` is not `other`
    IS_HEAD  # of `other`
    IS_ANCESTOR
    DISTANCE  # from `node` to `other` lies between `a` and `b`
    LENGTH  # the same, either way
    AGREES  # `node` has in the values `a` what `other` has in `b`
    DISAGREES
    CROSSES  # the edges of the two
    SENTENCE_PASSES  # the `mask`, which is by sentence
    PROJECTIVE  # whether the tree is, is `a`
    EXTENDS  # whether the following steps reach FOUND, is `b`; it then goes on at step `a`
    # These end a path:
    FOUND
    MATCH


cdef enum:
    MATCHES_AT_ONCE = 1 << 17
    WORK_BETWEEN_CALLS = 1 << 23  # some hundredths of a second


cdef struct Step:
    int action, node, other, mask, a, b


cdef inline bint cross(int one, int one_head, int other, int other_head) noexcept nogil:
    cdef int left = min(one, one_head), right = max(one, one_head)
    cdef int start = min(other, other_head), stop = max(other, other_head)
    return left < start < right < stop or start < left < stop < right


@cython.final
cdef class Matcher:
    cdef Arena arena
    cdef const Step* steps
    cdef const uint8_t** masks
    cdef const int** values  # below 0 where a word has none
    cdef int* places  # the word of each node
    cdef int shown  # so many of the nodes are the pattern's own
    cdef int[:, ::1] matches
    cdef int held
    cdef long work
    cdef object receive
    # The sentence:
    cdef int number, start, size
    cdef const uint16_t* heads

    cdef int hand_over(self) except -1 nogil:
        with gil:
            self.receive(np.asarray(self.matches)[:self.held])
        self.held = self.work = 0
        return 0

    cdef int record(self) except -1 nogil:
        cdef int node
        self.matches[self.held, 0] = self.number
        for node in range(self.shown):
            self.matches[self.held, node + 1] = self.places[node]
        self.held += 1
        return self.hand_over() if self.held == MATCHES_AT_ONCE else 0

    cdef bint is_ancestor(self, int ancestor, int word) noexcept nogil:
        cdef int _
        for _ in range(self.size):  # heads may form a cycle
            if self.heads[word] == word:
                return False
            word = self.heads[word]
            self.work += 1
            if word == ancestor:
                return True
        return False

    cdef bint is_projective(self) noexcept nogil:
        cdef int word, other
        self.work += self.size * self.size
        for word in range(1, self.size):
            for other in range(word + 1, self.size):
                if cross(word, self.heads[word], other, self.heads[other]):
                    return False
        return True

    cdef inline bint holds(self, const Step* step) noexcept nogil:
        cdef int word = self.places[step.node], other = self.places[step.other], own, others
        if step.action == DIFFERS:
            return word != other
        if step.action == PASSES:
            return self.masks[step.mask][self.start + word]
        if step.action == IS_HEAD:
            return self.heads[other] == word != other
        if step.action == IS_ANCESTOR:
            return self.is_ancestor(word, other)
        if step.action == DISTANCE:
            return step.a <= other - word <= step.b
        if step.action == LENGTH:
            return step.a <= abs(other - word) <= step.b
        if step.action == CROSSES:
            return cross(word, self.heads[word], other, self.heads[other])
        if step.action == SENTENCE_PASSES:
            return self.masks[step.mask][self.number]
        if step.action == PROJECTIVE:
            return self.is_projective() == step.a
        own, others = self.values[step.a][self.start + word], self.values[step.b][self.start + other]
        return own >= 0 and others >= 0 and (own == others) == (step.action == AGREES)

    cdef int try_words(self, const Step* step) except -1 nogil:
        cdef const uint8_t* passes = self.masks[step.mask] + self.start
        cdef const uint16_t* heads = self.heads
        cdef int word, other = self.places[step.other], first = 0, stop = self.size
        if step.action == TRY_HEAD:
            first, stop = heads[other], heads[other] + (heads[other] != other)
        self.work += 1 + stop - first
        if self.work > WORK_BETWEEN_CALLS:
            self.hand_over()
        for word in range(first, stop):
            if passes[word] & (step.action != TRY_DEPENDENT or heads[word] == other != word):
                self.places[step.node] = word
                if self.follow(step + 1):
                    return 1
        return 0

    cdef int follow(self, const Step* step) except -1 nogil:
        """Whether a path from this step reaches FOUND. Those that reach MATCH are recorded."""
        while True:
            self.work += 1
            if step.action <= TRY_DEPENDENT:
                return self.try_words(step)
            if step.action == MATCH:
                return self.record()
            if step.action == FOUND:
                return 1
            if step.action == EXTENDS:
                if self.follow(step + 1) != step.b:
                    return 0
                step = self.steps + step.a
            elif self.holds(step):
                step += 1
            else:
                return 0


def find_matches(const int[:, ::1] steps, int shown, masks, values, const int[::1] starts, const uint16_t[::1] heads,
                 receive):
    """Calls `receive` with rows of a sentence's number and the words of the first `shown` nodes, in the corpus's order.

    It is also called now and then while nothing matches, and so can end a search by raising an error.
    """
    cdef Matcher matcher = Matcher()
    cdef const uint8_t[::1] mask
    cdef const int[::1] column
    cdef int i
    cdef Arena arena = Arena()
    matcher.arena, matcher.steps, matcher.shown, matcher.receive = arena, <const Step*>&steps[0, 0], shown, receive
    matcher.masks = <const uint8_t**>arena.take((len(masks) + 1) * sizeof(void*))
    matcher.values = <const int**>arena.take((len(values) + 1) * sizeof(void*))
    matcher.places = <int*>arena.zeros(steps.shape[0] * sizeof(int))  # each node has a step
    matcher.matches = np.empty((MATCHES_AT_ONCE, shown + 1), np.int32)
    for i in range(len(masks)):
        mask = masks[i].view(np.uint8)
        matcher.masks[i] = &mask[0]
    for i in range(len(values)):
        column = values[i]
        matcher.values[i] = &column[0]
    with nogil:
        for i in range(starts.shape[0] - 1):
            matcher.number, matcher.start, matcher.size = i, starts[i], starts[i + 1] - starts[i]
            matcher.heads = &heads[starts[i]]
            matcher.follow(matcher.steps)
        matcher.hand_over()


ctypedef fused Code:
    uint8_t
    uint16_t
    uint32_t


def look_up(const uint8_t[::1] table, const Code[::1] codes):
    """As `table[codes]` with booleans, but without the copy of the codes in 64 bits that NumPy would make."""
    found = np.empty(codes.shape[0], np.uint8)
    cdef uint8_t[::1] out = found
    cdef Py_ssize_t row
    with nogil:
        for row in range(codes.shape[0]):
            out[row] = table[codes[row]]
    return found.view(np.bool_)
