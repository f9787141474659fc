cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint64_t

ctypedef uint64_t hash_t

cpdef enum Field:
    # Hashes, which templates name in lower case.
    WORD
    FORM
    SHAPE
    PREFIX1
    PREFIX2
    PREFIX3
    SUFFIX1
    SUFFIX2
    SUFFIX3
    SUFFIX4
    SUFFIX5
    TAG
    UPOS
    XPOS
    RIVAL
    DRAFT
    C4
    C6
    C10
    CLUSTER
    LOWER_CLUSTER
    LABEL
    GUIDE_LABEL
    # Hashes that each stage fills for itself: where a token stands, and what lies left, right and across.
    PLACE
    LEFT
    RIGHT
    ACROSS
    # Hashes of the tokenizer's state at an atom.
    TOKEN_SO_FAR
    TOKEN_SIZE
    SENTENCE_SO_FAR
    # Small integers, for dense indexing; 0 outside the sentence.
    TAG_ID
    FREQUENT_ID
    GUIDE_HEAD
    N_FIELDS

cdef enum:
    PADDING = 5  # blank rows after each sentence; the middle one stands for an absent token
    PRIOR_UNIT = 256  # a log-odds of 1 in `Tokens.prior`


cdef struct Tokens:
    int n
    int absent
    int64_t row  # of the root, in the batch
    hash_t* fields  # row 0 is the root
    const int16_t* prior  # the pruner's score of head h for dependent d, at [d * (n + 1) + h]


cdef inline hash_t mix(hash_t value) noexcept nogil:
    value = (value + 0x9E3779B97F4A7C15ULL) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 31)) * 0x94D049BB133111EBULL
    return value ^ (value >> 29)


cdef inline hash_t* token(const Tokens* tokens, int position) noexcept nogil:
    return tokens.fields + position * <int>N_FIELDS


@cython.final
cdef class Batch:
    cdef readonly object fields, roots, lengths, words
    cdef hash_t[:, ::1] cells
    cdef const int64_t[::1] root_rows
    cdef const int32_t[::1] sizes
    cdef int count

    cdef Tokens sentence(self, Py_ssize_t index) noexcept nogil
