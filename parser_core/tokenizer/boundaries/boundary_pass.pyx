"""Decides what follows each atom: more of its token, another token, or another sentence."""

import numpy as np

from parser_core.features.notation import role_letters

from libc.stdint cimport int64_t

from parser_core.features.batch cimport (
    ACROSS, LEFT, PLACE, RIGHT, SENTENCE_SO_FAR, SENTENCE_STATE, TOKEN_SIZE, TOKEN_SO_FAR, WORD, Batch, Tokens, hash_t,
    mix, token
)
from parser_core.kernels.table cimport Table, find
from parser_core.learning.classifier cimport Classifier, Decision, Question

cpdef enum:
    JOINED, TOKEN_END, SENTENCE_END

cpdef enum:
    # What is known about an atom beforehand, as bits.
    SPACED = 1  # white space follows
    MUST_JOIN = 2  # its token goes on
    MUST_END = 4  # its token ends
    PREDICATE = 8  # it is a word that could head a sentence
    OPENS = 16  # a bracket
    CLOSES = 32
    QUOTE = 64
    ENDS_SENTENCE = 128
    SENTENCE_GOES_ON = 256
    FOREGONE = 512  # the treebank leaves no doubt that only a token ends here, so the model is not asked

cpdef enum:
    LONGEST_SENTENCE = 500  # in tokens; a longer one is cut

cdef enum:
    LONGEST_WORD = 8  # in atoms

cdef enum:
    ATOM, TOKEN_START, SENTENCE_START, LAST_WORD, NEXT_WORD, BEFORE_NEXT_STOP, N_ROLES

# The last three roles are the columns of `landmarks`.
BOUNDARY_ROLES = role_letters(t=ATOM, b=TOKEN_START, s=SENTENCE_START, l=LAST_WORD, n=NEXT_WORD, e=BEFORE_NEXT_STOP)


cdef inline hash_t longer(hash_t word, const Tokens* atoms, int position) noexcept nogil:
    return mix(word + token(atoms, position)[<int>WORD])


def token_keys(Batch batch, const int[::1] gold):
    """The key of each gold token, as `note_known_words` computes it."""
    cdef Tokens atoms
    cdef hash_t word = 0
    cdef int s, position
    keys = []
    for s in range(batch.count):
        atoms = batch.sentence(s)
        for position in range(1, atoms.n + 1):
            word = longer(word, &atoms, position)
            if gold[atoms.row + position] != JOINED:
                keys.append(word)
                word = 0
    return np.array(keys, np.uint64)


def note_known_words(Batch batch, const int[::1] cues, Table known, const int[::1] gold=None):
    """Notes the longest known word that ends at, starts after, and lies across the end of each atom.

    In training, a word seen once is not known at its own place, as it would not be in new text.
    """
    cdef Tokens atoms
    cdef hash_t word
    cdef int s, first, last, inner, length
    cdef bint own
    cdef bint training = gold is not None
    cdef hash_t* row
    with nogil:
        for s in range(batch.count):
            atoms = batch.sentence(s)
            for first in range(1, atoms.n + 1):
                row = token(&atoms, first)
                row[<int>LEFT] = row[<int>RIGHT] = row[<int>ACROSS] = 0
            for first in range(1, atoms.n + 1):
                word = 0
                own = training and (first == 1 or gold[atoms.row + first - 1] != JOINED)
                for last in range(first, min(first + LONGEST_WORD, atoms.n + 1)):
                    word, length = longer(word, &atoms, last), last + 1 - first
                    if find(&known.lines, word) > (1 if own and gold[atoms.row + last] != JOINED else 0):
                        token(&atoms, last)[<int>LEFT] = max(token(&atoms, last)[<int>LEFT], <hash_t>length)
                        if first > 1:
                            token(&atoms, first - 1)[<int>RIGHT] = length
                        for inner in range(first, last):
                            row = token(&atoms, inner)
                            row[<int>ACROSS] = max(row[<int>ACROSS], <hash_t>length)
                    own = own and gold[atoms.row + last] == JOINED
                    if cues[atoms.row + last] & SPACED:
                        break
            for first in range(1, atoms.n + 1):
                row = token(&atoms, first)
                row[<int>PLACE], row[<int>LEFT] = mix(cues[atoms.row + first] & SPACED), mix(row[<int>LEFT])
                row[<int>RIGHT], row[<int>ACROSS] = mix(row[<int>RIGHT]), mix(row[<int>ACROSS])


cdef inline int next_state(int state, int cues) noexcept nogil:
    """Whether the sentence has had a predicate, and is inside brackets or quotes."""
    state = (state | cues & (PREDICATE | OPENS)) ^ (cues & QUOTE)
    return state & ~OPENS if cues & CLOSES else state


cdef struct Mixing:
    # How one of the model's log-odds is mixed with the segmenter's.
    int own_share  # in percent
    int64_t added  # the segmenter's log-odds, times the rest of the share


cdef inline int64_t mixed(int log_odds, Mixing mixing) noexcept nogil:
    return (<int64_t>log_odds * mixing.own_share + mixing.added) // 100


cdef inline int best_boundary(
    const Decision* decision, int cues, int end_bonus, Mixing of_token, Mixing of_sentence
) noexcept nogil:
    """The model's choice. Every group of classes ends with TOKEN_END and SENTENCE_END, and may start with JOINED."""
    cdef int last = decision.stop - decision.first - 1
    cdef int token_end = decision.scores[last - 1], sentence_end = decision.scores[last]
    if last == SENTENCE_END and not cues & MUST_END:
        if mixed(max(token_end, sentence_end) - decision.scores[<int>JOINED], of_token) <= 0:
            return JOINED
    return SENTENCE_END if mixed(sentence_end - token_end, of_sentence) + end_bonus > 0 else TOKEN_END


cdef inline int allowed_boundary(int best, int cues) noexcept nogil:
    if cues & ENDS_SENTENCE:
        return SENTENCE_END
    if cues & MUST_JOIN:
        return JOINED
    return TOKEN_END if best == SENTENCE_END and cues & SENTENCE_GOES_ON else best


def boundary_pass(
    Classifier model, Batch batch, const int64_t[::1] paragraphs, const int[::1] cues, const int[:, ::1] landmarks,
    int[::1] found, const int[::1] end_bonuses=None, const int[:, ::1] segmenter_odds=None, int token_share=0,
    int sentence_share=0
):
    """Fills `found` with the boundaries by row, or in training learns from it. Group 1 is offered before a space.

    `end_bonuses` are added to the scores of sentences' ends, by row. `segmenter_odds` has, by row, a network's log-odds
    that a token ends, and that a sentence then ends too. They get those shares, in percent, in the two decisions.
    """
    cdef Tokens atoms
    cdef Decision decision
    cdef Question question
    cdef Py_ssize_t i, row
    cdef int at[N_ROLES]
    cdef int position, group, tokens, state, gold, role, best, bonus
    cdef hash_t word
    cdef hash_t* fields
    cdef Mixing of_token = Mixing(100 - token_share, 0), of_sentence = Mixing(100 - sentence_share, 0)
    with nogil:
        for i in range(paragraphs.shape[0]):
            atoms, word, tokens, state = batch.sentence(paragraphs[i]), 0, 0, 0
            at[TOKEN_START] = at[SENTENCE_START] = 1
            for position in range(1, atoms.n):
                row, fields = atoms.row + position, token(&atoms, position)
                at[ATOM], word, state = position, longer(word, &atoms, position), next_state(state, cues[row])
                fields[<int>TOKEN_SO_FAR], fields[<int>SENTENCE_STATE] = word, mix(state)
                fields[<int>TOKEN_SIZE] = mix(min(position - at[TOKEN_START], 4))
                fields[<int>SENTENCE_SO_FAR] = mix(min(tokens, 4) + min(tokens // 8, 4))
                best = TOKEN_END
                if not cues[row] & FOREGONE:
                    for role in range(LAST_WORD, N_ROLES):
                        at[role] = landmarks[row, role - LAST_WORD]
                    group = cues[row] & SPACED
                    gold = model.groups[group + 1] - 1 - SENTENCE_END + found[row]
                    question = Question(tokens=&atoms, at=&at[0], salt=mix(group), group=group, gold=gold)
                    model.decide(&question, &decision)
                    if segmenter_odds is not None:
                        of_token.added = <int64_t>token_share * segmenter_odds[row, 0]
                        of_sentence.added = <int64_t>sentence_share * segmenter_odds[row, 1]
                    bonus = 0 if end_bonuses is None else end_bonuses[row]
                    best = best_boundary(&decision, cues[row], bonus, of_token, of_sentence)
                if not model.training:
                    found[row] = allowed_boundary(best, cues[row])
                    if tokens >= LONGEST_SENTENCE and found[row] != JOINED:
                        found[row] = SENTENCE_END
                if found[row] != JOINED:
                    word, at[TOKEN_START], tokens = 0, position + 1, tokens + 1
                if found[row] == SENTENCE_END:
                    at[SENTENCE_START], tokens, state = position + 1, 0, 0
            found[atoms.row + atoms.n] = SENTENCE_END
