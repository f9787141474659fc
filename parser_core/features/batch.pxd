cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t, uint64_t

from parser_core.kernels.simd cimport prefetch

ctypedef uint64_t hash_t

cpdef enum Field:
    # Hashes, which templates name in lower case.
    WORD
    FORM
    SHAPE
    PREFIX1
    PREFIX2
    PREFIX3
    PREFIX4
    PREFIX5
    SUFFIX1
    SUFFIX2
    SUFFIX3
    SUFFIX4
    SUFFIX5
    SUFFIX6
    SUFFIX7
    READINGS  # the tags that the treebank has for the word
    TAG
    UPOS
    XPOS
    RIVAL
    DRAFT
    MARKER  # the nearest adposition, conjunction, punctuation mark or verb to the left
    FEATS
    CASE  # the features that tell most about a word's relation to its head
    CONCORD  # those in which words agree
    CORPUS_CASING  # how the corpus capitalises the word, and how often a full stop follows it there
    CORPUS_STOPS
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
    AGREEMENT
    # Hashes of the tokenizer's state at an atom.
    TOKEN_SO_FAR
    TOKEN_SIZE
    SENTENCE_SO_FAR
    SENTENCE_STATE
    CASING  # as CORPUS_CASING and CORPUS_STOPS, from the treebank
    STOPS
    FOLLOWING  # whether the next letters, past any digits and punctuation, start with a capital
    KIND  # of an atom: a word with or without a capital, a number, or some sort of mark
    SIZE  # its length
    STRETCH  # how many words there are from it to the next mark that may end a sentence
    # What the user's dictionary lists for the word: its UPOS; and with its own UPOS, its FEATS and what those share.
    LISTED_TAGS
    LISTED_FEATS
    LISTED_VALUES
    # Small integers, for dense indexing; 0 outside the sentence.
    TAG_ID
    TAG_NUMBER
    CONCORD_VALUES  # a byte for each attribute in which words agree
    FREQUENT_ID
    GUIDE_HEAD
    N_FIELDS

cdef enum:
    PADDING = 5  # blank rows after each sentence; the middle one stands for an absent token
    FIELDS_PER_LINE = 8  # of the cache

cpdef enum:
    PRIOR_UNIT = 256  # a log-odds of 1 in `Tokens.prior` and `Tokens.network`
    LOWEST_PRIOR = -32000


cdef struct Tokens:
    int n
    int absent
    int64_t row  # of the root, in the batch
    hash_t* fields  # row 0 is the root
    const int16_t* prior  # the pruner's score of head h for dependent d, at [d * (n + 1) + h]
    const int16_t* network  # the network's, likewise; NULL without one


cdef inline hash_t mix(hash_t value) noexcept nogil:
    value = (value + 0x9E3779B97F4A7C15ULL) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 31)) * 0x94D049BB133111EBULL
    return value ^ (value >> 29)


cdef inline hash_t joint(hash_t one, hash_t other) noexcept nogil:
    """The hash of an ordered pair."""
    return mix(one * 0xC2B2AE3D27D4EB4FULL + other)


cdef inline hash_t extend(hash_t state, uint32_t character) noexcept nogil:
    """Takes a string's state one character further; `mix` of the state is its hash."""
    state = (state + character + 1) * 0x9FB21C651E98DF25ULL
    return state ^ (state >> 32)


cdef inline hash_t hash_span(const uint32_t* text, Py_ssize_t length) noexcept nogil:
    cdef hash_t state = 0
    cdef Py_ssize_t i
    for i in range(length):
        state = extend(state, text[i])
    return mix(state)


cdef inline hash_t* token(const Tokens* tokens, int position) noexcept nogil:
    return tokens.fields + position * <int>N_FIELDS


cdef inline void prefetch_token(const Tokens* tokens, int position) noexcept nogil:
    """Asks for a row's fields early, since a batch is larger than the cache. The row need not exist."""
    cdef int line
    for line in range((<int>N_FIELDS + FIELDS_PER_LINE - 1) // FIELDS_PER_LINE):
        prefetch(token(tokens, position) + line * FIELDS_PER_LINE)


@cython.final
cdef class Batch:
    cdef readonly object passage, fields, roots, lengths, words
    cdef readonly str word_text  # the passage's text as the WORD field reads it
    cdef hash_t[:, ::1] cells
    cdef const int64_t[::1] root_rows
    cdef const int32_t[::1] sizes
    cdef int count
    cdef const int16_t[::1] network_scores
    cdef const int64_t[::1] network_starts  # of each sentence's matrix
    cdef bint has_network

    cdef Tokens sentence(self, Py_ssize_t index) noexcept nogil
