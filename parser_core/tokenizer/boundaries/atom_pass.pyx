"""Cuts text into atoms, which no token boundary divides."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t


cdef extern from "Python.h" nogil:
    bint is_space "Py_UNICODE_ISSPACE"(uint32_t character)
    bint is_letter "Py_UNICODE_ISALPHA"(uint32_t character)
    bint is_digit "Py_UNICODE_ISDIGIT"(uint32_t character)

cpdef enum:
    BLOCK_BITS = 7  # a script is approximated by a block of 128 code points

cpdef enum:
    # What is known about a character beforehand, as bits.
    IN_CLUSTER = 1  # it continues a grapheme cluster
    UNSEEN = 2
    SEPARATES = 4  # it ends a run of letters or digits

cdef enum:
    SPACE, LETTER, DIGIT, OTHER


def find_atoms(const uint32_t[::1] text, const uint8_t[::1] marks, const uint8_t[::1] spelled_in_runs):
    """The start and end of each atom: a run of digits, a run of letters of a spaced script, or one cluster.

    Invisible characters belong to the atom that they touch. Between spaces they belong to none.
    """
    spans = np.empty((text.shape[0], 2), np.int64)
    cdef int64_t[:, ::1] out = spans
    cdef Py_ssize_t i, count = 0, after_space = 0
    cdef int kind, previous = SPACE
    with nogil:
        for i in range(text.shape[0]):
            if is_space(text[i]):
                previous, after_space = SPACE, i + 1
                continue
            if marks[i] & UNSEEN:
                if previous != SPACE:
                    out[count - 1, 1] = i + 1
                    previous = OTHER if marks[i] & SEPARATES else previous
                continue
            kind = OTHER
            if is_letter(text[i]) and spelled_in_runs[text[i] >> <int>BLOCK_BITS]:
                kind = LETTER
            elif is_digit(text[i]):
                kind = DIGIT
            if previous == SPACE or not (marks[i] & IN_CLUSTER or kind == previous != OTHER):
                out[count, 0] = after_space if previous == SPACE else i
                previous, count = kind, count + 1
            out[count - 1, 1] = i + 1
    return spans[:count]
