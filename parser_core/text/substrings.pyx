"""Cuts many substrings out of a text, in a fraction of the time for which Python's slices hold the GIL."""

from libc.stdint cimport int64_t


def substrings(str text not None, const int64_t[:] starts, const int64_t[:] ends):
    """`text[start:end]` for each start and its end."""
    if starts.shape[0] != ends.shape[0]:
        raise ValueError("each start needs an end")
    cdef Py_ssize_t i
    return [text[starts[i]:ends[i]] for i in range(starts.shape[0])]
