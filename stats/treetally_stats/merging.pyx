"""The compiled loops over sorted keys: counting repeats, and merging runs."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t

from parser_core.features.table cimport CHANNEL_BITS, ENTRY_SHIFT


cdef struct Entry:
    int64_t key, count, extra


def count_repeats(int64_t[::1] keys):
    """Moves the distinct keys of a sorted array to its front, and returns how often each occurs."""
    cdef Py_ssize_t i, at = 0, size = keys.shape[0]
    ends = np.empty(size + 1, np.int32)
    cdef int[::1] end = ends
    end[0] = 0
    with nogil:
        for i in range(size):
            keys[at], end[at + 1] = keys[i], i + 1
            at += i + 1 == size or keys[i + 1] != keys[i]
    return np.diff(ends[:at + 1])


def sum_notes(uint64_t[::1] packed, const int64_t[::1] channels, const int64_t[::1] masses):
    """The stored keys, counts and masses of sorted keys with notes. The stored keys take the others' place."""
    cdef Py_ssize_t i, note, at = -1
    cdef uint64_t key, last = ~(<uint64_t>0)
    all_counts, all_sums = np.zeros(packed.shape[0], np.int32), np.zeros(packed.shape[0], np.int64)
    cdef int[::1] counts = all_counts
    cdef int64_t[::1] sums = all_sums
    with nogil:
        for i in range(packed.shape[0]):
            note = packed[i] & ((1 << <int>ENTRY_SHIFT) - 1)
            key = packed[i] >> <int>ENTRY_SHIFT << <int>CHANNEL_BITS | channels[note]
            at += key != last
            packed[at] = last = key
            counts[at] += 1
            sums[at] += masses[note]
    return np.asarray(packed).view(np.int64)[:at + 1], all_counts[:at + 1], all_sums[:at + 1]


cdef Py_ssize_t merge_two(
    const Entry* left, const Entry* right, const Entry* right_end, Entry* out, bint add_extra
) noexcept nogil:
    """The left run ends where the right one starts."""
    cdef const Entry* left_end = right
    # Keys are random, so the loop selects by masks: a branch would be mispredicted every other time.
    cdef Entry* start = out
    cdef int64_t from_left, from_right, both = -<int64_t>add_extra
    while left < left_end and right < right_end:
        from_left, from_right = -<int64_t>(left.key <= right.key), -<int64_t>(right.key <= left.key)
        out.key = min(left.key, right.key)
        out.count = (left.count & from_left) + (right.count & from_right)
        out.extra = (left.extra & from_left) + (right.extra & from_right & (both | ~from_left))
        left, right, out = left - from_left, right - from_right, out + 1
    if left == left_end:
        left, left_end = right, right_end
    while left < left_end:
        out[0] = left[0]
        left, out = left + 1, out + 1
    return out - start


def merge_entries(int64_t[:, ::1] entries, int64_t[::1] starts, bint add_extra):
    """Merges the sorted runs entries[starts[i]:starts[i + 1]] of (key, count, extra), pair by pair, in place.

    Equal keys add their counts; their extras are added too, or else the first is kept.
    """
    cdef Py_ssize_t runs = starts.shape[0] - 1, i, at, size
    if entries.shape[0] == 0:
        return np.asarray(entries)
    cdef int64_t[:, ::1] spare = np.empty_like(entries)
    cdef Entry* source = <Entry*>&entries[0, 0]
    cdef Entry* target = <Entry*>&spare[0, 0]
    with nogil:
        while runs > 1:
            at = 0
            for i in range(0, runs, 2):
                size = merge_two(
                    source + starts[i], source + starts[i + 1], source + starts[min(i + 2, runs)],
                    target + at, add_extra
                )
                starts[i // 2] = at
                at += size
            runs = (runs + 1) // 2
            starts[runs] = at
            source, target = target, source
    return np.asarray(entries if source == <Entry*>&entries[0, 0] else spare)[:starts[1]]
