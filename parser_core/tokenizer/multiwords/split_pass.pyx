"""Chooses how each token splits into words, by its letters and its neighbours.

An analysis has a rule for the token's front and one for its back, with a stem between them. Rule 0 splits nothing
off. A listed reading is a front rule that takes the whole token, and so leaves no stem.
"""

import numpy as np

from parser_core.features.batch import spell_out

from libc.stdint cimport int64_t, uint32_t

from parser_core.features.batch cimport WORD, Batch, Tokens, extend, hash_span, hash_t, joint, mix, token
from parser_core.features.habits cimport FREQUENCY_MASK
from parser_core.features.templates cimport Templates
from parser_core.kernels.arena cimport Arena
from parser_core.kernels.index cimport Index
from parser_core.kernels.table cimport Table, find
from parser_core.learning.ranker cimport MAX_CANDIDATES, Ballot, Ranker, magnitude

cpdef enum:
    FRONT, BACK, WHOLE  # where a rule applies
    LONGEST_AFFIX = 12

cpdef enum:
    # The columns of a rule's description. The rest are numbers for its pairs of adjacent words, up to a 0.
    TOKENS_WITH_RULE  # distinct ones, in the treebank
    WORD_AT_STEM  # a number for the word next to the stem
    FIRST_PAIR

cdef enum:
    MAX_RULES = 48  # of one side, that fit one token
    MAX_UNDESCRIBED_RULES = 15  # the same in a model of format 2 to 4
    MAX_CONTEXTS = 32
    FORGETTING = 3  # in training, one token in so many is taken as unseen, since new text has more of those


cdef struct Rules:
    int count
    int numbers[MAX_RULES]
    int lengths[MAX_RULES]


cdef struct Token:
    const uint32_t* letters
    int length
    hash_t word
    int seen  # how often in the treebank, itself not counted
    int gold_front, gold_back
    hash_t contexts[MAX_CONTEXTS]
    int n_contexts
    const int* segmenter_odds  # by side and by place among the rules that fit; NULL without a segmenter
    int segmenter_share  # in percent


cdef struct Analysis:
    int front, back  # rules
    int first, stop  # the stem's letters


cdef inline void mix_in(const Token* own, int front, int back, int* score) noexcept nogil:
    """Gives the segmenter its share in the score of an analysis, whose rules have these places among those that fit."""
    cdef int64_t odds = own.segmenter_odds[front] + own.segmenter_odds[MAX_RULES + back]
    score[0] = (<int64_t>score[0] * (100 - own.segmenter_share) + odds * own.segmenter_share) // 100


cdef class Splitting:
    cdef Ranker ranker
    cdef Templates general, lexical
    cdef Index affixes, counts, stem_tags
    cdef const int[::1] offered
    cdef const int[:, ::1] descriptions  # of the rules; None in a model of format 2 to 4
    cdef int most_rules
    cdef Table corpus

    def __init__(self, state, Ranker ranker, Table corpus):
        """Opens the rules of a `Splits`. `corpus` is a vocabulary's table, or None."""
        self.ranker, self.corpus, self.offered = ranker, corpus, state["offered"]
        self.general, self.lexical = Templates(state["templates"], "t"), Templates(state["lexical_templates"], "t")
        self.affixes, self.counts, self.stem_tags = (Index(state[name]) for name in ("affixes", "counts", "tags"))
        self.descriptions = state.get("descriptions")
        self.most_rules = MAX_UNDESCRIBED_RULES if self.descriptions is None else MAX_RULES
        if self.general.count + self.lexical.count > MAX_CONTEXTS:
            raise ValueError("too many templates")

    def fitting_rules(self, words):
        """The front and back rules that fit each folded word, padded with -1: [words, 2, most rules]."""
        points, places = spell_out(words)
        fitting = np.full((len(words), 2, MAX_RULES), -1, np.int32)
        cdef const uint32_t[::1] letters = points
        cdef const int64_t[::1] starts = places
        cdef int[:, :, ::1] out = fitting
        cdef Token own
        cdef Rules sides[2]
        cdef Py_ssize_t at
        cdef int side, place
        with nogil:
            for at in range(out.shape[0]):
                own.letters, own.length = &letters[starts[at]], starts[at + 1] - starts[at] - 1
                own.word = hash_span(own.letters, own.length)
                self.find_rules(&own, &sides[<int>FRONT], &sides[<int>BACK])
                for side in range(2):
                    for place in range(sides[side].count):
                        out[at, side, place] = sides[side].numbers[place]
        return fitting

    def run(
        self, Batch batch, words, const int64_t[::1] sentences, int[:, ::1] rules,
        const int[:, :, ::1] segmenter_odds=None, int segmenter_share=0
    ):
        """Chooses rules for the batch's folded `words`. `rules` has the right front and back ones, or gets the chosen.

        `segmenter_odds` has a network's log-odds for the `fitting_rules`. They get that share, in percent.
        """
        if segmenter_odds is not None and np.shape(segmenter_odds) != (len(words), 2, MAX_RULES):
            raise ValueError("the segmenter's scores are of other words")
        points, places = spell_out(words)
        cdef const uint32_t[::1] letters = points
        cdef const int64_t[::1] starts = places, firsts = np.cumsum(batch.lengths, dtype=np.int64) - batch.lengths
        cdef Arena arena = Arena()
        cdef Ballot* ballot = <Ballot*>arena.take(sizeof(Ballot))
        cdef Tokens tokens
        cdef Token own
        cdef Analysis best
        cdef Py_ssize_t s, at
        cdef int position
        own.segmenter_share = segmenter_share
        with nogil:
            for s in range(sentences.shape[0]):
                tokens = batch.sentence(sentences[s])
                for position in range(1, tokens.n + 1):
                    at = firsts[sentences[s]] + position - 1
                    own.letters, own.length = &letters[starts[at]], starts[at + 1] - starts[at] - 1
                    own.gold_front, own.gold_back = rules[at, 0], rules[at, 1]
                    own.segmenter_odds = NULL if segmenter_odds is None else &segmenter_odds[at, 0, 0]
                    best = self.choose(&tokens, position, &own, ballot)
                    if not self.ranker.training:
                        rules[at, 0], rules[at, 1] = best.front, best.back

    cdef void add_rules(self, hash_t affix, int side, int length, Rules* rules) noexcept nogil:
        cdef int place = self.affixes.find(joint(affix, side))
        while self.offered[place] and rules.count < self.most_rules:  # a list ends with 0
            rules.numbers[rules.count], rules.lengths[rules.count] = self.offered[place], length
            rules.count += 1
            place += 1

    cdef void find_rules(self, const Token* own, Rules* fronts, Rules* backs) noexcept nogil:
        cdef hash_t start = 0, end = 0
        cdef int length
        fronts.count = backs.count = 1
        fronts.numbers[0] = fronts.lengths[0] = backs.numbers[0] = backs.lengths[0] = 0
        self.add_rules(own.word, WHOLE, own.length, fronts)
        for length in range(1, min(own.length, LONGEST_AFFIX + 1)):
            start, end = extend(start, own.letters[length - 1]), extend(end, own.letters[own.length - length])
            self.add_rules(mix(start), FRONT, length, fronts)
            self.add_rules(mix(end), BACK, length, backs)

    cdef Analysis choose(self, const Tokens* tokens, int position, Token* own, Ballot* ballot) noexcept nogil:
        cdef Analysis analyses[MAX_CANDIDATES]
        cdef Analysis analysis
        cdef Rules fronts, backs
        cdef int f, b
        own.word = token(tokens, position)[<int>WORD]
        self.find_rules(own, &fronts, &backs)
        if fronts.count == backs.count == 1:
            return Analysis(0, 0, 0, own.length)
        self.read_context(tokens, position, own)
        ballot.count = 0
        for f in range(fronts.count):
            for b in range(backs.count):
                analysis.front, analysis.back = fronts.numbers[f], backs.numbers[b]
                analysis.first, analysis.stop = fronts.lengths[f], own.length - backs.lengths[b]
                if (b == 0 or analysis.first < analysis.stop) and ballot.count < MAX_CANDIDATES:
                    analyses[ballot.count] = analysis
                    self.describe(own, &analysis, ballot)
                    if own.segmenter_odds != NULL:
                        mix_in(own, f, b, &ballot.scores[ballot.count - 1])
        return analyses[self.ranker.elect(ballot)]

    cdef void read_context(self, const Tokens* tokens, int position, Token* own) noexcept nogil:
        own.seen = self.counts.find(joint(own.word, WHOLE)) - self.ranker.training
        if self.ranker.training and self.ranker.random % FORGETTING == 0:
            own.seen = 0
        self.general.keys(tokens, &position, 0, own.contexts)
        own.n_contexts = self.general.count
        if own.seen:
            self.lexical.keys(tokens, &position, 0, own.contexts + own.n_contexts)
            own.n_contexts += self.lexical.count

    cdef void describe(self, const Token* own, const Analysis* analysis, Ballot* ballot) noexcept nogil:
        cdef int i, front = analysis.front, back = analysis.back, size = analysis.stop - analysis.first
        cdef bint right = self.ranker.training and front == own.gold_front and back == own.gold_back
        cdef int sides = (front > 0) + 2 * (back > 0) + 4 * (size == 0)
        cdef hash_t both = joint(front, back), stem = hash_span(own.letters + analysis.first, size), start = 0, end = 0
        cdef int expansions = self.counts.find(joint(own.word, both))
        cdef int elsewhere = self.counts.find(stem) - expansions if size else 0  # the stem, in other tokens
        cdef int tag = self.stem_tags.find(stem) if elsewhere > 0 else 0
        self.ranker.nominate(ballot, right)
        if own.seen:
            self.ranker.add(ballot, 0, joint(magnitude(expansions - right), magnitude(own.seen - expansions + right)))
            self.ranker.add(ballot, 1, joint((4 * (expansions - right) + own.seen // 2) // own.seen, sides > 0))
        elif size == 0:
            ballot.scores[ballot.count - 1], ballot.right[ballot.count - 1] = -(1 << 20), False
            return  # only having seen the token suggests a listed reading
        self.ranker.add(ballot, 2, joint(sides, magnitude(elsewhere)))
        self.ranker.add(ballot, 3, joint(sides + 8 * min(size, 6), elsewhere > 0))
        self.ranker.add(ballot, 4, joint(both, tag))
        self.ranker.add(ballot, 5, joint(both, min(size, 6)))
        self.ranker.add(ballot, 6, joint(sides, tag))
        for i in range(min(size, 3)):
            start = extend(start, own.letters[analysis.first + i])
            end = extend(end, own.letters[analysis.stop - 1 - i])
            self.ranker.add(ballot, 10 + i, joint(start, front))
            self.ranker.add(ballot, 13 + i, joint(end, back))
            self.ranker.add(ballot, 16 + i, joint(start, min(size, 7)))
            self.ranker.add(ballot, 19 + i, joint(end, min(size, 7)))
        if self.corpus is not None and size:
            i = find(&self.corpus.lines, stem) & FREQUENCY_MASK
            self.ranker.add(ballot, 22, joint(sides, (i + 1) // 2))
            self.ranker.add(ballot, 23, joint(both, (i + 3) // 4))
        if self.descriptions is not None and size:
            self.describe_rule(own, front, FRONT, tag, start, ballot)
            self.describe_rule(own, back, BACK, tag, end, ballot)
        for i in range(own.n_contexts if sides else 0):
            self.ranker.add(ballot, 32 + i, joint(own.contexts[i], -sides))
            if front:
                self.ranker.add(ballot, 32 + i, joint(own.contexts[i], front))
            if back:
                self.ranker.add(ballot, 32 + i, joint(own.contexts[i], back))

    cdef void describe_rule(
        self, const Token* own, int rule, int side, int tag, hash_t stem_edge, Ballot* ballot
    ) noexcept nogil:
        """What a rare rule shares with others. A token that counts as unseen is no evidence for its own rule."""
        if not rule:
            return
        cdef bint is_own = self.ranker.training and not own.seen and rule in (own.gold_front, own.gold_back)
        cdef int i, word = self.descriptions[rule, <int>WORD_AT_STEM]
        cdef int others = magnitude(self.descriptions[rule, <int>TOKENS_WITH_RULE] - is_own)
        self.ranker.add(ballot, 70, joint(side, others))
        self.ranker.add(ballot, 71, joint(word, tag))
        self.ranker.add(ballot, 72, joint(word, stem_edge))
        self.ranker.add(ballot, 73, joint(word, own.seen > 0))
        for i in range(FIRST_PAIR, self.descriptions.shape[1]):
            if self.descriptions[rule, i]:
                self.ranker.add(ballot, 74, mix(self.descriptions[rule, i]))
