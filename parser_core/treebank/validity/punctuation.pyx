"""Moves the arcs of a tree until no punctuation mark has a child, and no mark's arc crosses another."""

import numpy as np

from libc.stdint cimport uint8_t
from libc.stdlib cimport abs

from parser_core.decoders.moves cimport descends_from
from parser_core.kernels.arena cimport Arena

cdef enum:
    FARTHEST = 50  # in words; it bounds the time that a huge sentence takes


cdef struct Tree:
    # Words count from 1.
    int n
    int* heads
    const uint8_t* is_mark
    int* lowest  # the farthest word on either side that shares an arc with each
    int* highest


cdef inline bint is_movable_mark(const Tree* tree, int word) noexcept nogil:
    return word != 0 and tree.is_mark[word] and tree.heads[word] != 0


cdef void note_arcs(Tree* tree, int left_out) noexcept nogil:
    cdef int word, head
    for word in range(tree.n + 1):
        tree.lowest[word] = tree.highest[word] = word
    for word in range(1, tree.n + 1):
        if word != left_out:
            head = tree.heads[word]
            tree.lowest[word], tree.highest[word] = min(tree.lowest[word], head), max(tree.highest[word], head)
            tree.lowest[head], tree.highest[head] = min(tree.lowest[head], word), max(tree.highest[head], word)


cdef bint crosses(const Tree* tree, int mark) noexcept nogil:
    """Whether a mark's arc crosses another. As in the validator, one over the mark's head does not count."""
    cdef int between, head = tree.heads[mark]
    for between in range(min(mark, head) + 1, max(mark, head)):
        if tree.highest[between] > mark if head < mark else tree.lowest[between] < mark:
            return True
        if tree.heads[between] < head if head < mark else tree.heads[between] > head:
            if not descends_from(tree.heads, between, head):
                return True
    return False


cdef int farthest_free_head(const Tree* tree, int mark, int step, int limit) noexcept nogil:
    """The farthest head on one side that crosses nothing: within `limit` words if there is one, and 0 if none."""
    cdef int found = 0, head = mark + step, lowest = mark, highest = mark
    while 1 <= head <= tree.n and not (found and abs(head - mark) > limit):
        if lowest >= min(head, mark) and highest <= max(head, mark) and not is_movable_mark(tree, head):
            found = head
        lowest, highest = min(lowest, tree.lowest[head]), max(highest, tree.highest[head])
        head += step
    return found


cdef int nearest_faultless_head(Tree* tree, int mark) noexcept nogil:
    """The nearest head that the validator accepts for a mark whose every arc would cross another; 0 if none."""
    cdef int turn, head
    for turn in range(2, 2 * FARTHEST):
        head = mark + (turn // 2 if turn % 2 else -(turn // 2))
        if 1 <= head <= tree.n and not is_movable_mark(tree, head):
            tree.heads[mark] = head
            if not crosses(tree, mark):
                return head
    return 0


cdef void mend(Tree* tree) noexcept nogil:
    cdef int word, head, step, found, _
    for word in range(1, tree.n + 1):
        while is_movable_mark(tree, tree.heads[word]):
            tree.heads[word] = tree.heads[tree.heads[word]]
    note_arcs(tree, 0)
    for _ in range(2):  # a mark may be hemmed in by another that is yet to move
        for word in range(1, tree.n + 1):
            head = tree.heads[word]
            if is_movable_mark(tree, word) and crosses(tree, word):
                note_arcs(tree, word)
                step = 1 if head > word else -1
                found = farthest_free_head(tree, word, step, abs(head - word))
                found = found or farthest_free_head(tree, word, -step, tree.n)
                tree.heads[word] = found or nearest_faultless_head(tree, word) or head
                note_arcs(tree, 0)


def mended_heads(const int[::1] lengths, heads, const uint8_t[::1] is_mark):
    """The words' heads, with punctuation moved where it crosses no arc. A mark that is a root stays."""
    mended = np.array(heads, np.int32)
    cdef int[::1] out = mended
    cdef Arena arena = Arena()
    cdef Tree tree
    cdef Py_ssize_t s, start = 0
    if not np.sum(lengths) == len(mended) == len(is_mark):
        raise ValueError("the sentences do not have a head and a tag for each word")
    tree.lowest = <int*>arena.take(2 * (np.max(lengths, initial=0) + 1) * sizeof(int))
    with nogil:
        for s in range(lengths.shape[0]):
            if lengths[s]:
                tree.n, tree.heads, tree.is_mark = lengths[s], &out[start] - 1, &is_mark[start] - 1
                tree.highest = tree.lowest + tree.n + 1
                mend(&tree)
            start += lengths[s]
    return mended
