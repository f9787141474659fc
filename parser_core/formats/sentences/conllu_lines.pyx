"""Writes a batch's columns as CoNLL-U, without the GIL and without a string for each line."""

import numpy as np

from cpython.object cimport PyObject
from libc.stdint cimport uint32_t, uintptr_t

from parser_core.kernels.arena cimport Arena


cdef extern from "Python.h" nogil:
    # These only read a string, which cannot change, and which its array keeps alive.
    bint is_string "PyUnicode_Check"(PyObject* value)
    Py_ssize_t length_of "PyUnicode_GET_LENGTH"(PyObject* text)
    uint32_t letter_at "PyUnicode_READ_CHAR"(PyObject* text, Py_ssize_t place)

cdef enum:
    STRING_COLUMNS = 8
    BEFORE_HEAD = 5  # so many of them
    LONGEST_LETTER = 4  # in bytes
    LINE_OVERHEAD = 40  # bytes for two numbers, tabs, underscores and line ends


cdef inline unsigned char* put_string(unsigned char* out, PyObject* text) noexcept nogil:
    """Writes a string as UTF-8, and returns the place after it."""
    cdef Py_ssize_t i
    cdef uint32_t letter
    cdef int following
    for i in range(length_of(text)):
        letter = letter_at(text, i)
        if letter < 0x80:
            out[0] = letter
            out += 1
            continue
        following = 1 + (letter >= 0x800) + (letter >= 0x10000)
        out[0] = 0xFF80 >> following | letter >> 6 * following
        out += 1
        while following:
            following -= 1
            out[0] = 0x80 | letter >> 6 * following & 0x3F
            out += 1
    return out


cdef inline unsigned char* put_byte(unsigned char* out, char byte) noexcept nogil:
    out[0] = byte
    return out + 1


cdef unsigned char* put_number(unsigned char* out, unsigned int number) noexcept nogil:
    return put_byte(put_number(out, number // 10) if number >= 10 else out, c"0" + number % 10)


cdef PyObject** strings_of(array, Py_ssize_t count) except NULL:
    if array.dtype != object or array.shape != (count,) or not array.flags.c_contiguous:
        raise ValueError("a column does not have a string for each word")
    return <PyObject**><uintptr_t>array.ctypes.data


cdef Py_ssize_t letters_in(PyObject** strings, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t i, total = 0
    for i in range(count):
        if not is_string(strings[i]):
            with gil:
                raise TypeError("a column holds something other than strings")
        total += length_of(strings[i])
    return total


def word_lines(columns, const int[::1] heads, const int[::1] lengths, between):
    """Joins columns into CoNLL-U. `columns` are FORM to MISC without HEAD, as arrays of strings or None for `_`.
    `between` has the other lines: for each sentence, those before each of its words and those after the last.
    """
    cdef Py_ssize_t s, word = 0, words = heads.shape[0], letters
    cdef PyObject** strings[STRING_COLUMNS]
    cdef PyObject** others = strings_of(between, words + lengths.shape[0])
    cdef int column, number
    if np.sum(lengths) != words:
        raise ValueError("the sentences do not have a head for each word")
    for column in range(STRING_COLUMNS):
        strings[column] = NULL if columns[column] is None else strings_of(columns[column], words)
    cdef Arena arena = Arena()
    cdef unsigned char* start
    cdef unsigned char* out
    with nogil:
        letters = letters_in(others, words + lengths.shape[0])
        for column in range(STRING_COLUMNS):
            letters += letters_in(strings[column], words if strings[column] else 0)
        start = out = <unsigned char*>arena.take(LONGEST_LETTER * letters + LINE_OVERHEAD * (words + lengths.shape[0]))
        for s in range(lengths.shape[0]):
            for number in range(1, lengths[s] + 1):
                out = put_number(put_string(out, others[word + s]), number)
                for column in range(STRING_COLUMNS):
                    if column == BEFORE_HEAD:
                        out = put_number(put_byte(out, c"\t"), heads[word])
                    out = put_byte(out, c"\t")
                    out = put_string(out, strings[column][word]) if strings[column] else put_byte(out, c"_")
                out = put_byte(out, c"\n")
                word += 1
            out = put_byte(put_string(out, others[word + s]), c"\n")
    return start[:out - start]
