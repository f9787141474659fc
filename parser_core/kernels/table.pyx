"""A map from keys to non-zero 16-bit payloads, probed in place. A 64-byte line holds 16 entries.

Only a 16-bit fingerprint of each key is kept, so about one absent key in 4,000 finds another's payload.
"""

import numpy as np

from parser_core.base.arrays import aligned_zeros

cimport cython

cdef enum:
    ENTRIES_PER_LINE = 11


def table_bytes(entries):
    return (entries // ENTRIES_PER_LINE + 1) * LINE * 2


@cython.final
cdef class Table:
    def __init__(self, array):
        cdef const uint16_t[:, ::1] view = array
        if view.shape[1] != LINE or view.shape[0] == 0:
            raise ValueError("not a look-up table")
        self.array = array
        self.lines = Lines(<uint16_t*>&view[0, 0], view.shape[0])

    @staticmethod
    def empty(entries):
        cdef Table table = Table(aligned_zeros(table_bytes(entries)).view(np.uint16).reshape(-1, LINE))
        table.room = entries
        return table

    @staticmethod
    def of(keys, payloads):
        table = Table.empty(len(keys))
        table.insert(np.ascontiguousarray(keys, np.uint64), np.ascontiguousarray(payloads, np.uint16))
        return table

    def insert(self, const uint64_t[::1] keys, const uint16_t[::1] payloads):
        """Adds entries. Neighbours with one key share an entry, with their payloads' bits joined."""
        cdef Py_ssize_t i = 0
        cdef uint64_t key
        cdef uint16_t payload
        cdef uint16_t* line
        cdef int slot
        with nogil:
            while i < keys.shape[0]:
                key, payload = keys[i], 0
                while i < keys.shape[0] and keys[i] >> <int>ENTRY_SHIFT == key >> <int>ENTRY_SHIFT:
                    payload |= payloads[i]
                    i += 1
                if self.room == 0:
                    raise ValueError("more entries than the table was made for")
                self.room -= 1
                if payload == 0 or find(&self.lines, key):
                    continue
                line, slot = home_line(&self.lines, key), 0
                while line[SLOTS - 1]:
                    line = next_line(&self.lines, line)
                while line[slot]:
                    slot += 1
                line[slot], line[SLOTS + slot] = fingerprint(key), payload

    def get(self, const uint64_t[::1] keys):
        payloads = np.empty(keys.shape[0], np.uint16)
        cdef uint16_t[::1] out = payloads
        cdef Py_ssize_t i
        with nogil:
            for i in range(keys.shape[0]):
                out[i] = find(&self.lines, keys[i])
        return payloads
