"""Turns plain CoNLL-U into columns of codes, without the GIL and without a string for each word."""

import numpy as np

cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

from parser_core.kernels.arena cimport Arena

cdef enum:
    CELLS = 10
    HEAD_CELL = 6
    CODED = 8  # all but ID and HEAD
    MOST_WORDS = 10_000  # as in the general reader


cdef struct Span:
    const char* start
    uint32_t size


cdef struct Dictionary:
    # The distinct values of a column, numbered as they first occur.
    Span* values
    uint32_t count
    uint32_t* slots  # a value's code plus 1, or 0 where there is none
    uint64_t mask
    uint32_t* codes  # by row


cdef uint32_t code_of(Dictionary* known, Span value) noexcept nogil:
    cdef uint64_t slot = 0xCBF29CE484222325
    cdef uint32_t i
    cdef Span other
    for i in range(value.size):
        slot = (slot ^ <unsigned char>value.start[i]) * <uint64_t>0x100000001B3
    slot = (slot ^ slot >> 29) & known.mask
    while known.slots[slot]:
        other = known.values[known.slots[slot] - 1]
        if other.size == value.size and memcmp(other.start, value.start, value.size) == 0:
            return known.slots[slot] - 1
        slot = (slot + 1) & known.mask
    known.values[known.count] = value
    known.count += 1
    known.slots[slot] = known.count
    return known.count - 1


cdef int number_in(const char* start, const char* stop) noexcept nogil:
    """The value of up to five digits, or -1 for anything else."""
    cdef int number = 0
    if not 0 < stop - start <= 5:
        return -1
    while start < stop:
        if not c"0" <= start[0] <= c"9":
            return -1
        number = 10 * number + start[0] - c"0"
        start += 1
    return number


cdef bint split_cells(const char* line, const char* stop, bint is_tidied, Span* cells) noexcept nogil:
    """Whether the line has ten cells, none of them empty or with a space at an end."""
    cdef int i
    cdef const char* end
    for i in range(CELLS):
        end = line
        while end < stop and end[0] != c"\t":
            end += 1
        if end == line or (end == stop) != (i == CELLS - 1):
            return False
        if not is_tidied and (line[0] == c" " or end[-1] == c" "):
            return False
        cells[i] = Span(line, end - line)
        line = end + 1
    return True


@cython.final
cdef class Scan:
    """A sentence has a row for its root, and then one for each word. A word without a head is its own."""

    cdef Arena arena
    cdef Dictionary columns[CODED]
    cdef uint16_t* heads
    cdef uint32_t* starts  # the row of each sentence's root
    cdef char* notes  # the lines that are no words, with a NUL after those of each sentence
    cdef Py_ssize_t rows, sentences, notes_size, notes_finished
    cdef int words, furthest  # in the open sentence: its words, and the last one that a head or a range has named
    cdef bint is_open

    def __init__(self, Py_ssize_t lines, Py_ssize_t size):
        cdef Dictionary* column
        cdef int i
        cdef size_t most_rows = min(lines, size // CELLS) + 2, slots = 2
        while slots < 2 * most_rows:
            slots *= 2
        self.arena = Arena()
        for i in range(CODED):
            column = self.columns + i
            column.values = <Span*>self.arena.take(most_rows * sizeof(Span))
            column.slots, column.mask = <uint32_t*>self.arena.zeros(slots * sizeof(uint32_t)), slots - 1
            column.codes = <uint32_t*>self.arena.take(most_rows * sizeof(uint32_t))
            code_of(column, Span("_", 1) if i else Span("__0__", 5))  # Grew's form for the root
        self.heads = <uint16_t*>self.arena.take(most_rows * sizeof(uint16_t))
        self.starts = <uint32_t*>self.arena.take(most_rows * sizeof(uint32_t))
        self.notes = <char*>self.arena.take(size + 2)

    cdef void add_note(self, const char* line, const char* stop) noexcept nogil:
        memcpy(self.notes + self.notes_size, line, stop - line)
        self.notes_size += stop - line + 1
        self.notes[self.notes_size - 1] = c"\n"

    cdef void open_sentence(self) noexcept nogil:
        cdef int i
        for i in range(CODED):
            self.columns[i].codes[self.rows] = 0
        self.heads[self.rows], self.starts[self.sentences] = 0, self.rows
        self.rows += 1
        self.is_open, self.words, self.furthest = True, 0, 1

    cdef bint close_sentence(self) noexcept nogil:
        if not self.is_open:  # comments that stand alone join the next sentence
            return True
        self.notes[self.notes_size] = 0
        self.notes_size += 1
        self.is_open, self.notes_finished = False, self.notes_size
        self.sentences += 1
        return self.furthest <= self.words

    cdef bint add_word(self, const Span* cells) noexcept nogil:
        cdef Span cell = cells[HEAD_CELL]
        cdef int i, head = number_in(cell.start, cell.start + cell.size)
        self.words += 1
        if cell.size == 1 and cell.start[0] == c"_":
            head = self.words
        for i in range(CODED):
            self.columns[i].codes[self.rows] = code_of(self.columns + i, cells[i + 1 + (i + 1 >= HEAD_CELL)])
        self.heads[self.rows], self.furthest = head, max(self.furthest, head)
        self.rows += 1
        return head >= 0 and self.words <= MOST_WORDS

    cdef bint is_range_or_empty_node(self, Span id) noexcept nogil:
        cdef const char* dash = <const char*>memchr(id.start, c"-", id.size)
        cdef const char* mark = dash if dash else <const char*>memchr(id.start, c".", id.size)
        if mark == NULL:
            return False
        cdef int first = number_in(id.start, mark), last = number_in(mark + 1, id.start + id.size)
        if dash == NULL:
            return first == self.words and last >= 0
        self.furthest = max(self.furthest, last)
        return first == self.words + 1 <= last

    cdef bint add_line(self, const char* line, const char* stop, bint is_tidied) noexcept nogil:
        cdef Span cells[CELLS]
        if line == stop:
            return self.close_sentence()
        if line[0] == c"#":
            self.add_note(line, stop)
            return not self.is_open
        if not split_cells(line, stop, is_tidied, cells):
            return False
        if not self.is_open:
            self.open_sentence()
        if number_in(line, line + cells[0].size) == self.words + 1:
            return self.add_word(cells)
        self.add_note(line, stop)
        return self.is_range_or_empty_node(cells[0])

    cdef bint add_text(self, const char* line, const char* end, bint is_tidied) noexcept nogil:
        cdef const char* stop
        while line < end:
            stop = <const char*>memchr(line, c"\n", end - line)
            stop = stop if stop else end
            if not self.add_line(line, stop, is_tidied):
                return False
            line = stop + 1
        if not self.close_sentence():
            return False
        self.starts[self.sentences] = self.rows
        return True


cdef bytes values_of(const Dictionary* column):
    cdef size_t size = 0, i
    for i in range(column.count):
        size += column.values[i].size + 1
    cdef bytearray joined = bytearray(b"\n") * size
    cdef char* out = joined
    for i in range(column.count):
        memcpy(out, column.values[i].start, column.values[i].size)
        out += column.values[i].size + 1
    return bytes(joined)


cdef object copy_of(const void* items, Py_ssize_t count, dtype):
    return np.frombuffer((<const char*>items)[:count * np.dtype(dtype).itemsize], dtype)


def scan(bytes text, bint is_tidied):
    """The sentences' first rows, the heads, the notes, and each other column's codes and values.

    Values are in one string, with a line for each. It returns None unless the text is plain, whole sentences.
    If the text `is_tidied` by the general reader, a space at the end of a cell is meant.
    """
    if b"\0" in text or b"\r" in text:
        return None
    cdef Scan found = Scan(text.count(b"\n"), len(text))
    cdef const char* start = text
    cdef const char* end = start + len(text)
    cdef bint is_plain
    cdef int i
    with nogil:
        is_plain = found.add_text(start, end, is_tidied)
    if not is_plain:
        return None
    columns = []
    for i in range(CODED):
        columns.append((copy_of(found.columns[i].codes, found.rows, np.uint32), values_of(found.columns + i)))
    starts, heads = copy_of(found.starts, found.sentences + 1, np.uint32), copy_of(found.heads, found.rows, np.uint16)
    return starts, heads, found.notes[:found.notes_finished], columns
