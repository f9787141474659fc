"""Notes what stands around each atom: its kind and size, the nearest words, and how far the next stop is."""

import numpy as np

from libc.stdint cimport int8_t, int64_t

from parser_core.features.batch cimport KIND, SIZE, STRETCH, SUFFIX1, SUFFIX7, Batch, Tokens, hash_t, joint, token

cpdef enum Kind:
    CAPITAL = 1
    SMALL
    CASELESS
    NUMBER  # the last kind of word
    STOP  # or a question or exclamation mark
    COMMA
    COLON  # or a semicolon
    ELLIPSIS
    DASH
    OPENING  # a bracket
    CLOSING
    OPENING_QUOTE
    CLOSING_QUOTE
    APOSTROPHE
    OTHER_MARK
    SYMBOL

cdef enum:
    LONGEST_QUOTATION = 150  # in atoms; after so many, an open one is taken to have lost its closing mark

cdef enum:
    LAST_WORD, NEXT_WORD, BEFORE_NEXT_STOP, N_LANDMARKS


cdef void tell_quotes_apart(int count, int8_t* kinds, const int8_t* spaced) noexcept nogil:
    """A quotation mark that touches only one neighbour belongs to it. The others take turns."""
    cdef int atom, opened_at = -1
    cdef bint closes, is_after_space
    for atom in range(count):
        if kinds[atom] == OPENING_QUOTE:
            closes, is_after_space = spaced[atom], atom == 0 or spaced[atom - 1] != 0
            if is_after_space == closes:
                closes = opened_at >= max(atom - LONGEST_QUOTATION, 0)
            kinds[atom] = CLOSING_QUOTE if closes else OPENING_QUOTE
            opened_at = -1 if closes else atom


cdef inline hash_t boundary_key(int kind, int following, int spaced, int following_is_spaced) noexcept nogil:
    """Hashes a boundary's kinds and spaces. Before a mark that it touches, any word is like any other."""
    if not spaced and kind <= NUMBER < following:
        return joint(joint(0, following), 2 + following_is_spaced)
    return joint(joint(kind, following), spaced)


cdef inline int size_of(const hash_t* fields) noexcept nogil:
    """The length as the model reads it, up to 7: so many of the endings differ."""
    cdef int field, size = 1
    for field in range(<int>SUFFIX1, <int>SUFFIX7):
        size += fields[field] != fields[field + 1]
    return size


cdef inline int stretch_class(int words) noexcept nogil:
    return (words > 1) + (words > 2) + (words > 3) + (words > 5) + (words > 8) + (words > 14)


cdef void note_landmarks(const Tokens* atoms, const int8_t* kinds, int[:, ::1] landmarks) noexcept nogil:
    """Position 0 and the one after the last stand for a word that the paragraph lacks."""
    cdef int position, last_word = 0, next_word = atoms.n + 1, before_next_stop = atoms.n + 1
    cdef int before_stop = 0, words = 0  # of the stretch from here to the next stop
    for position in range(1, atoms.n + 1):
        last_word = position if kinds[position - 1] <= NUMBER else last_word
        landmarks[atoms.row + position, <int>LAST_WORD] = last_word
    for position in range(atoms.n, 0, -1):
        landmarks[atoms.row + position, <int>NEXT_WORD] = next_word
        landmarks[atoms.row + position, <int>BEFORE_NEXT_STOP] = before_next_stop
        if kinds[position - 1] == STOP:
            words = 0
        elif kinds[position - 1] <= NUMBER:
            before_stop = before_stop if words else position
            next_word, before_next_stop, words = position, before_stop, words + 1
        token(atoms, position)[<int>STRETCH] = joint(stretch_class(words), 0)


def note_surroundings(Batch batch, int8_t[::1] kinds, const int8_t[::1] spaced):
    """Fills the fields KIND, SIZE and STRETCH, and tells closing quotation marks from opening ones in `kinds`.

    Returns the landmarks by row; and by atom, the sizes and a key for the kinds and spaces at the boundary after it.
    """
    landmarks = np.zeros((len(batch.fields), N_LANDMARKS), np.int32)
    sizes, keys = np.empty(len(kinds), np.int8), np.zeros(len(kinds), np.uint64)
    cdef int[:, ::1] own_landmarks = landmarks
    cdef int8_t[::1] own_sizes = sizes
    cdef hash_t[::1] own_keys = keys
    cdef Tokens atoms
    cdef int64_t paragraph, at, first = 0
    cdef int position
    cdef hash_t* fields
    with nogil:
        for paragraph in range(batch.count):
            atoms = batch.sentence(paragraph)
            if not atoms.n:
                continue
            tell_quotes_apart(atoms.n, &kinds[first], &spaced[first])
            note_landmarks(&atoms, &kinds[first], own_landmarks)
            for position in range(1, atoms.n + 1):
                at, fields = first + position - 1, token(&atoms, position)
                own_sizes[at] = size_of(fields)
                fields[<int>KIND], fields[<int>SIZE] = joint(kinds[at], 0), joint(own_sizes[at], 0)
                if position < atoms.n:
                    own_keys[at] = boundary_key(kinds[at], kinds[at + 1], spaced[at], spaced[at + 1])
            first += atoms.n
    return landmarks, sizes, keys
