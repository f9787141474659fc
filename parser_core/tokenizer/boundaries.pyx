"""Cuts text into atoms that no token boundary divides, and decides what follows each atom."""

import unicodedata

import numpy as np

from parser_core.features.notation import role_letters

from libc.stdint cimport int64_t, uint8_t

from parser_core.features.batch cimport (
    ACROSS, LEFT, PLACE, RIGHT, SENTENCE_SO_FAR, TOKEN_SIZE, TOKEN_SO_FAR, WORD, Batch, Tokens, hash_t, mix, token
)
from parser_core.features.table cimport Table, find
from parser_core.learning.classifier cimport Classifier, Decision, Question

cpdef enum:
    JOINED, TOKEN_END, SENTENCE_END
    BLOCK_BITS = 7  # a script is approximated by a block of 128 code points

cdef enum:
    LONGEST_WORD = 8  # in atoms
    LONGEST_SENTENCE = 500  # in tokens; a longer one is cut

cdef enum:
    SPACE, LETTER, DIGIT, OTHER

cdef enum:
    ATOM, TOKEN_START, SENTENCE_START, N_ROLES

BOUNDARY_ROLES = role_letters(t=ATOM, b=TOKEN_START, s=SENTENCE_START)


cdef inline bint extends_previous(Py_UCS4 character):
    return character >= 0x300 and not character.isalnum() and (
        character == 0x200D or 0x1F3FB <= character <= 0x1F3FF or unicodedata.category(character)[0] == "M"
    )


def find_atoms(str text, const uint8_t[::1] spelled_in_runs):
    """The start and end of each atom: a run of digits, a run of letters of a spaced script, or one character."""
    spans = np.empty((len(text), 2), np.int64)
    cdef int64_t[:, ::1] out = spans
    cdef Py_ssize_t i, count = 0
    cdef Py_UCS4 character
    cdef int kind, previous = SPACE
    cdef bint joiner = False
    for i in range(len(text)):
        character = text[i]
        if character.isspace():
            previous = SPACE
            continue
        kind = OTHER
        if character.isalpha() and spelled_in_runs[<int>character >> <int>BLOCK_BITS]:
            kind = LETTER
        elif character.isdigit():
            kind = DIGIT
        if previous == SPACE or not (joiner or kind == previous != OTHER or extends_previous(character)):
            out[count, 0], previous = i, kind
            count += 1
        out[count - 1, 1], joiner = i + 1, character == 0x200D
    return spans[:count]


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


def note_known_words(Batch batch, const int[::1] spaced, Table known, const int[::1] gold=None):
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
                    if spaced[atoms.row + last]:
                        break
            for first in range(1, atoms.n + 1):
                row = token(&atoms, first)
                row[<int>PLACE], row[<int>LEFT] = mix(spaced[atoms.row + first]), mix(row[<int>LEFT])
                row[<int>RIGHT], row[<int>ACROSS] = mix(row[<int>RIGHT]), mix(row[<int>ACROSS])


def boundary_pass(
    Classifier model, Batch batch, const int64_t[::1] paragraphs, const int[::1] spaced, int[::1] boundaries
):
    """Fills `boundaries` by row, or in training learns from it. Group 1 has the choices before a space."""
    cdef Tokens atoms
    cdef Decision decision
    cdef Py_ssize_t i
    cdef Question question
    cdef int at[N_ROLES]
    cdef int position, choice, group, tokens, first, gold
    cdef hash_t word
    with nogil:
        for i in range(paragraphs.shape[0]):
            atoms, word, tokens = batch.sentence(paragraphs[i]), 0, 0
            at[TOKEN_START] = at[SENTENCE_START] = 1
            for position in range(1, atoms.n):
                at[ATOM], word, group = position, longer(word, &atoms, position), spaced[atoms.row + position]
                token(&atoms, position)[<int>TOKEN_SO_FAR] = word
                token(&atoms, position)[<int>TOKEN_SIZE] = mix(min(position - at[TOKEN_START], 4))
                token(&atoms, position)[<int>SENTENCE_SO_FAR] = mix(min(tokens, 4) + min(tokens // 8, 4))
                first = model.groups[group + 1] - 3  # the class that JOINED has, or would have, in this group
                gold = first + boundaries[atoms.row + position]
                question = Question(tokens=&atoms, at=&at[0], salt=mix(group), group=group, gold=gold)
                choice = model.decide(&question, &decision)
                if not model.training:
                    choice = SENTENCE_END if tokens >= LONGEST_SENTENCE and choice != first else choice - first
                    boundaries[atoms.row + position] = choice
                if boundaries[atoms.row + position] != JOINED:
                    word, at[TOKEN_START], tokens = 0, position + 1, tokens + 1
                if boundaries[atoms.row + position] == SENTENCE_END:
                    at[SENTENCE_START], tokens = position + 1, 0
            boundaries[atoms.row + atoms.n] = SENTENCE_END
