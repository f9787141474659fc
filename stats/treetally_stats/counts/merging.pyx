"""The compiled loops over sorted keys: counting repeats, merging runs, and summing them up."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from parser_core.kernels.arena cimport Arena
from parser_core.kernels.table cimport CHANNEL_BITS, ENTRY_SHIFT

cdef enum:
    # Runs are merged a slice of keys at a time, so that the passes over a slice stay in the cache.
    SLICE_ROWS = 8192
    LEAST_STEP = 16

cdef uint64_t MIXER = 0x9E3779B97F4A7C15


cdef struct Entry:
    int64_t key, count, extra


cdef struct Stretch:
    Py_ssize_t start, stop


cdef struct Merge:
    const Entry* left
    const Entry* left_end
    const Entry* right
    const Entry* right_end
    Entry* out


cdef struct Cursor:
    const int64_t* keys
    const int64_t* counts
    const int64_t* masses  # or NULL
    Py_ssize_t at, size
    Py_ssize_t step  # the most rows that the run gives to a slice
    Py_ssize_t first_row  # among the rows of all runs


def count_repeats(int64_t[::1] keys):
    """Moves the distinct keys of a sorted array to its front, and returns how often each occurs."""
    cdef Py_ssize_t i, at = -1, size = keys.shape[0]
    found = np.empty(size, np.int64)
    cdef int64_t[::1] counts = found
    cdef int64_t key, same, count = 0, last = ~keys[0] if size else 0
    with nogil:
        for i in range(size):
            key = keys[i]
            same = -<int64_t>(key == last)  # a mask, since a branch would often be mispredicted
            at, count = at + 1 + same, (count & same) + 1
            keys[at], counts[at], last = key, count, key
    return found[:at + 1]


def occurrences_of(const int64_t[::1] distinct, const int64_t[::1] keys):
    """For each of the sorted distinct keys, the place of one among `keys` that equals it."""
    cdef int shift = 63 - int(distinct.shape[0]).bit_length()
    # The keys with these high bits start here, so only a few are left to search.
    cdef const int64_t[::1] starts = np.append(0, np.bincount(np.asarray(distinct) >> shift).cumsum())
    found = np.empty(distinct.shape[0], np.int64)
    cdef int64_t[::1] places = found
    cdef Py_ssize_t i, low, size
    with nogil:
        for i in range(keys.shape[0]):
            low = starts[keys[i] >> shift]
            size = starts[(keys[i] >> shift) + 1] - low
            while size > 1:
                low += size // 2 * (distinct[low + size // 2] <= keys[i])
                size -= size // 2
            places[low] = i
    return found


def sum_notes(uint64_t[::1] packed, const int64_t[::1] channels, const int64_t[::1] masses):
    """The stored keys, counts and masses of sorted keys with notes. The stored keys take the others' place."""
    cdef Py_ssize_t i, note, at = -1
    cdef uint64_t key, last = ~(<uint64_t>0)
    all_counts, all_sums = np.empty(packed.shape[0], np.int64), np.empty(packed.shape[0], np.int64)
    cdef int64_t[::1] counts = all_counts, sums = all_sums
    cdef int64_t same, count = 0, total = 0
    with nogil:
        for i in range(packed.shape[0]):
            note = packed[i] & ((1 << <int>ENTRY_SHIFT) - 1)
            key = packed[i] >> <int>ENTRY_SHIFT << <int>CHANNEL_BITS | channels[note]
            same = -<int64_t>(key == last)
            at, count, total = at + 1 + same, (count & same) + 1, (total & same) + masses[note]
            packed[at], counts[at], sums[at], last = key, count, total, key
    return np.asarray(packed).view(np.int64)[:at + 1], all_counts[:at + 1], all_sums[:at + 1]


cdef inline bint is_open(const Merge* merge) noexcept nogil:
    return (merge.left < merge.left_end) & (merge.right < merge.right_end)


cdef inline void take_lower(Merge* merge, int64_t adds_extra) noexcept nogil:
    """Keys are random, so it selects by masks: a branch would be mispredicted every other time."""
    cdef Entry left = merge.left[0], right = merge.right[0]
    cdef int64_t from_left = -<int64_t>(left.key <= right.key), from_right = -<int64_t>(right.key <= left.key)
    merge.out.key = min(left.key, right.key)
    merge.out.count = (left.count & from_left) + (right.count & from_right)
    merge.out.extra = (left.extra & from_left) + (right.extra & from_right & (adds_extra | ~from_left))
    merge.left, merge.right, merge.out = merge.left - from_left, merge.right - from_right, merge.out + 1


cdef inline Entry* finish(Merge merge, int64_t adds_extra) noexcept nogil:
    """Returns the end of its output."""
    while is_open(&merge):
        take_lower(&merge, adds_extra)
    if merge.left == merge.left_end:
        merge.left, merge.left_end = merge.right, merge.right_end
    memcpy(merge.out, merge.left, (merge.left_end - merge.left) * sizeof(Entry))
    return merge.out + (merge.left_end - merge.left)


cdef inline Merge merge_of(const Entry* source, Entry* spare, const Stretch* stretches) noexcept nogil:
    """Of two stretches. Its output starts where the first one does, so each merge has room of its own."""
    return Merge(
        source + stretches[0].start, source + stretches[0].stop,
        source + stretches[1].start, source + stretches[1].stop, spare + stretches[0].start,
    )


cdef uint64_t slice_end(const Cursor* cursors, Py_ssize_t runs) noexcept nogil:
    """The highest key below which no run has more than its step left."""
    cdef uint64_t end = ~(<uint64_t>0)
    cdef Py_ssize_t r
    for r in range(runs):
        if cursors[r].at + cursors[r].step < cursors[r].size:
            end = min(end, <uint64_t>cursors[r].keys[cursors[r].at + cursors[r].step])
    return end


cdef Py_ssize_t take_slice(Cursor* cursors, Py_ssize_t runs, Entry* out, Stretch* stretches) noexcept nogil:
    """Returns how many runs had rows for it. Each of them has a stretch of `out`."""
    cdef uint64_t end = slice_end(cursors, runs)
    cdef Py_ssize_t r, taken = 0, size = 0
    cdef Cursor run
    for r in range(runs):
        run, stretches[taken].start = cursors[r], size
        while run.at < run.size and <uint64_t>run.keys[run.at] < end:
            out[size].key, out[size].count = run.keys[run.at], run.counts[run.at]
            out[size].extra = run.masses[run.at] if run.masses else run.first_row + run.at
            size += 1
            run.at += 1
        cursors[r].at, stretches[taken].stop = run.at, size
        taken += size > stretches[taken].start
    return taken


cdef Entry* merge_slice(
    Entry* source, Entry* spare, Stretch* stretches, Py_ssize_t runs, bint add_extra
) noexcept nogil:
    """Merges pair by pair. Returns the one of the two buffers that has the result, as the first stretch.

    Each step of a merge waits for the one before it, so two merges take their steps together.
    """
    cdef Py_ssize_t i, end = stretches[runs - 1].stop
    cdef int64_t adds_extra = -<int64_t>add_extra
    cdef Merge one, other
    while runs > 1:
        for i in range(runs, runs + 3):
            stretches[i] = Stretch(end, end)
        for i in range(0, runs, 4):
            one, other = merge_of(source, spare, stretches + i), merge_of(source, spare, stretches + i + 2)
            while is_open(&one) & is_open(&other):
                take_lower(&one, adds_extra)
                take_lower(&other, adds_extra)
            stretches[i // 2] = Stretch(stretches[i].start, finish(one, adds_extra) - spare)
            stretches[i // 2 + 1] = Stretch(stretches[i + 2].start, finish(other, adds_extra) - spare)
        runs = (runs + 1) // 2
        source, spare = spare, source
    return source


cdef const int64_t* start_of(const int64_t[::1] column):
    return &column[0] if column.shape[0] else NULL


def merge_columns(list keys, list counts, list masses):
    """Merges sorted runs, given as the lists of their int64 columns, and drops the rows that cancel.

    Returns the keys, their counts, and their masses or, if `masses` is None, the first row that had each key.
    """
    cdef Arena arena = Arena()
    cdef Py_ssize_t r, i, taken, runs = len(keys), rows = sum(map(len, keys)), room = 0, size = 0, first_row = 0
    cdef Cursor* cursors = <Cursor*>arena.zeros(runs * sizeof(Cursor))
    cdef bint has_mass = masses is not None
    for r in range(runs):
        cursors[r].keys, cursors[r].counts = start_of(keys[r]), start_of(counts[r])
        cursors[r].masses = start_of(masses[r]) if has_mass else NULL
        cursors[r].size, cursors[r].first_row = len(keys[r]), first_row
        cursors[r].step = LEAST_STEP + SLICE_ROWS * cursors[r].size // (rows + 1)
        first_row += cursors[r].size
        room += cursors[r].step
    cdef Entry* entries = <Entry*>arena.take(2 * room * sizeof(Entry))
    cdef Stretch* stretches = <Stretch*>arena.take((runs + 3) * sizeof(Stretch))
    cdef const Entry* merged
    columns = [np.empty(rows, np.int64) for _ in range(3)]
    cdef int64_t[::1] out_keys = columns[0], out_counts = columns[1], out_extras = columns[2]
    with nogil:
        taken = take_slice(cursors, runs, entries, stretches)
        while taken:
            merged = merge_slice(entries, entries + room, stretches, taken, has_mass)
            for i in range(stretches[0].stop):
                out_keys[size], out_counts[size], out_extras[size] = merged[i].key, merged[i].count, merged[i].extra
                # In a sum that is not yet whole, a count may cancel while its mass does not.
                size += merged[i].count != 0 or (has_mass and merged[i].extra != 0)
            taken = take_slice(cursors, runs, entries, stretches)
    return tuple([column[:size] for column in columns])


def sum_ranges(
    const int64_t[::1] keys, const int64_t[::1] counts, const int64_t[::1] masses, const int64_t[::1] bounds
):
    """Two sums for the rows between each two `bounds`: of their counts, and of those weighed by the keys' hashes."""
    sums = np.zeros((bounds.shape[0] - 1, 2), np.uint64)
    cdef uint64_t[:, ::1] out = sums
    cdef bint has_mass = masses is not None
    cdef Py_ssize_t i, stretch
    cdef uint64_t mixed, amount, plain, weighted
    with nogil:
        for stretch in range(out.shape[0]):
            plain = weighted = 0
            for i in range(bounds[stretch], bounds[stretch + 1]):
                mixed = <uint64_t>keys[i] * MIXER
                amount = <uint64_t>counts[i] + (<uint64_t>masses[i] * MIXER if has_mass else 0)
                plain += <uint64_t>counts[i]
                weighted += (mixed ^ mixed >> 32 | 1) * amount
            out[stretch, 0], out[stretch, 1] = plain, weighted
    return sums.view(np.int64)
