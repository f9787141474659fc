# How a vocabulary's 16-bit payload describes a word; vocabulary.py fills it.

cdef enum:
    FREQUENCY_MASK = 15  # the low four bits: the binary logarithm of the word's count, plus 1
    CASING_SHIFT = 4  # then six bits of casing
    CASING_MASK = 63
