"""Which characters a text has. A pattern finds its rare ones among those far sooner than in the text."""

import numpy as np

from libc.stdint cimport uint8_t, uint16_t, uint32_t

ctypedef fused Unit:
    uint8_t
    uint16_t
    uint32_t

cdef enum:
    SHORT_TEXT = 1000


cdef extern from "Python.h":
    Py_ssize_t highest_possible "PyUnicode_MAX_CHAR_VALUE"(str text)
    int width_of "PyUnicode_KIND"(str text)  # in bytes, of each character
    const void* units_of "PyUnicode_DATA"(str text)


cdef str unseen(const Unit* text, Py_ssize_t length, uint8_t[::1] seen):
    cdef list found = []
    cdef Py_ssize_t i
    for i in range(length):
        if not seen[text[i]]:
            seen[text[i]] = True
            found.append(chr(text[i]))
    return "".join(found)


def characters_of(str text):
    """Each of the text's characters once, in the order in which they first occur."""
    if len(text) < SHORT_TEXT:
        return "".join(dict.fromkeys(text))
    cdef uint8_t[::1] seen = np.zeros(highest_possible(text) + 1, np.uint8)
    if width_of(text) == 1:
        return unseen(<const uint8_t*>units_of(text), len(text), seen)
    if width_of(text) == 2:
        return unseen(<const uint16_t*>units_of(text), len(text), seen)
    return unseen(<const uint32_t*>units_of(text), len(text), seen)


def shortened(str text):
    """A string with the same characters as the text, which is much shorter if the text is long."""
    return text if len(text) < SHORT_TEXT else characters_of(text)
