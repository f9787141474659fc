"""Sentences as one matrix of hashed fields: a row for each root and word, with blank rows between sentences."""

import numpy as np

from parser_core.text.passage import Passage
from parser_core.text.spelling import LITERAL

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memcpy


cdef extern from "Python.h" nogil:
    bint is_upper "Py_UNICODE_ISUPPER"(uint32_t character)
    bint is_letter "Py_UNICODE_ISALPHA"(uint32_t character)

cdef enum:
    SEPARATOR = 10
    ROOT_VALUE = 1
    BLANK_VALUE = 2
    LONGEST_PREFIX = 5
    LONGEST_SUFFIX = 7


cdef inline Py_ssize_t word_length(const uint32_t* text) noexcept nogil:
    cdef Py_ssize_t length = 0
    while text[length] != SEPARATOR:
        length += 1
    return length


cdef hash_t hash_shape(const uint32_t* text, Py_ssize_t length) noexcept nogil:
    """Letters become X or x and runs shrink to two, so that 'McCoy-2000' is 'XxXxx-00'."""
    cdef hash_t state = 0
    cdef uint32_t kind, previous = 0
    cdef int run = 0
    cdef Py_ssize_t i
    for i in range(length):
        kind = text[i]
        if is_letter(kind):
            kind = c"X" if is_upper(kind) else c"x"
        run = run + 1 if kind == previous else 0
        previous = kind
        if run < 2:
            state = extend(state, kind)
    return mix(state)


cdef void hash_affixes(const uint32_t* text, Py_ssize_t length, hash_t* row) noexcept nogil:
    cdef hash_t prefix = 0, suffix = 0
    cdef int i
    for i in range(LONGEST_SUFFIX):
        if i < length:
            prefix = extend(prefix, text[i])
            suffix = extend(suffix, text[length - 1 - i])
        if i < LONGEST_PREFIX:
            row[<int>PREFIX1 + i] = mix(prefix)
        row[<int>SUFFIX1 + i] = mix(suffix)


cdef const uint32_t[::1] code_points(str lines, Py_ssize_t count):
    if lines.count("\n") != count:
        raise ValueError("a token holds a line break")
    return np.frombuffer(lines.encode("utf-32-le", "surrogatepass"), np.uint32)


def hash_strings(strings):
    """The hash of each string as it is spelled; it equals the WORD or FORM field of a token folded to it."""
    return hash_lines("\n".join([*strings, ""]), len(strings))


def hash_lines(str lines, Py_ssize_t count):
    """The hashes of `count` strings that are joined in one, each ending in a line break."""
    hashes = np.empty(count, np.uint64)
    cdef hash_t[::1] out = hashes
    cdef const uint32_t[::1] text = code_points(lines, count)
    cdef Py_ssize_t i, length, start = 0
    with nogil:
        for i in range(out.shape[0]):
            length = word_length(&text[start])
            out[i] = hash_span(&text[start], length)
            start += length + 1
    return hashes


def joined(first, second):
    """Hashes two arrays of whole numbers together, element by element. Either may be one number."""
    cdef const hash_t[::1] firsts = np.asarray(first).astype(np.uint64).ravel()
    cdef const hash_t[::1] seconds = np.asarray(second).astype(np.uint64).ravel()
    cdef Py_ssize_t i, first_step = firsts.shape[0] != 1, second_step = seconds.shape[0] != 1
    if first_step and second_step and firsts.shape[0] != seconds.shape[0]:
        raise ValueError("arrays of different lengths")
    hashes = np.empty(firsts.shape[0] if first_step else seconds.shape[0], np.uint64)
    cdef hash_t[::1] out = hashes
    with nogil:
        for i in range(out.shape[0]):
            out[i] = joint(firsts[i * first_step], seconds[i * second_step])
    return hashes


def spell_out(strings):
    """All the strings' code points in one array, and where each string starts. A separator follows each."""
    points = np.asarray(code_points("\n".join([*strings, ""]), len(strings)))
    return points, np.append(0, np.flatnonzero(points == SEPARATOR) + 1)


def root_and_blank_hashes():
    return mix(ROOT_VALUE), mix(BLANK_VALUE)


@cython.final
cdef class Batch:
    def __init__(self, sentences, spelling=LITERAL):
        self.passage = sentences if isinstance(sentences, Passage) else Passage.of(sentences)
        self.sizes = self.lengths = self.passage.lengths
        self.count = len(self.lengths)
        spans = self.lengths.astype(np.int64) + 1 + PADDING
        self.root_rows = self.roots = np.cumsum(spans) - spans + PADDING
        self.cells = self.fields = np.empty((int(spans.sum()) + PADDING, N_FIELDS), np.uint64)
        self.words = np.empty(int(self.lengths.sum()), np.int64)

        folded = spelling.form(self.passage.text)
        self.word_text = spelling.lower(folded)
        cdef const uint32_t[::1] cased = code_points(folded, len(self.words))
        cdef const uint32_t[::1] lower = code_points(self.word_text, len(self.words))
        cdef int64_t[::1] words = self.words
        cdef Py_ssize_t s, row, length, at_cased = 0, at_lower = 0, word = 0
        cdef int field
        cdef hash_t* cells
        cdef hash_t blank[<int>N_FIELDS]
        with nogil:
            for field in range(N_FIELDS):
                blank[field] = mix(BLANK_VALUE) if field < TAG_ID else 0
            for row in range(PADDING):
                memcpy(&self.cells[row, 0], blank, sizeof(blank))
            for s in range(self.count):
                for row in range(self.root_rows[s], self.root_rows[s] + 1 + self.sizes[s] + PADDING):
                    memcpy(&self.cells[row, 0], blank, sizeof(blank))
                for field in range(TAG_ID):
                    self.cells[self.root_rows[s], field] = mix(ROOT_VALUE)
                for row in range(self.root_rows[s] + 1, self.root_rows[s] + 1 + self.sizes[s]):
                    cells = &self.cells[row, 0]
                    length = word_length(&cased[at_cased])
                    cells[<int>FORM] = hash_span(&cased[at_cased], length)
                    cells[<int>SHAPE] = hash_shape(&cased[at_cased], length)
                    at_cased += length + 1
                    length = word_length(&lower[at_lower])
                    cells[<int>WORD] = hash_span(&lower[at_lower], length)
                    hash_affixes(&lower[at_lower], length, cells)
                    at_lower += length + 1
                    words[word] = row
                    word += 1

    def __len__(self):
        return self.count

    def copy(self):
        """A batch with fields of its own, for a thread that writes to them."""
        cdef Batch twin = Batch.__new__(Batch)
        twin.count, twin.words, twin.passage, twin.word_text = self.count, self.words, self.passage, self.word_text
        twin.sizes = twin.lengths = self.lengths
        twin.root_rows = twin.roots = self.roots
        twin.cells = twin.fields = self.fields.copy()
        return twin

    def attach_network_scores(self, scores):
        """Stores each sentence's matrix of the network's scores, as `Tokens.network` has it. A copy lacks them."""
        cells = np.square(self.lengths.astype(np.int64) + 1)
        if len(scores) != cells.sum():
            raise ValueError("the scores are of other sentences")
        self.network_scores, self.network_starts, self.has_network = scores, np.cumsum(cells) - cells, True

    def spread(self, values):
        """Lays out one integer per word as one per row, with 0 in the rows of roots and padding."""
        rows = np.zeros(len(self.fields), np.int32)
        rows[self.words] = values
        return rows

    cdef Tokens sentence(self, Py_ssize_t index) noexcept nogil:
        cdef int n = self.sizes[index]
        cdef int64_t row = self.root_rows[index]
        cdef const int16_t* network = &self.network_scores[self.network_starts[index]] if self.has_network else NULL
        return Tokens(n, n + 1 + PADDING // 2, row, &self.cells[row, 0], NULL, network)
