"""Chen et al. 2008: how often the top and a word around the next one form a short dependency, either way."""

cimport cython
from libc.stdint cimport uint16_t

from parser_core.features.batch cimport UPOS, Batch, mix, token
from parser_core.features.templates cimport direction_salt
from parser_core.kernels.table cimport find

cdef enum:
    FAR = 3  # wider gaps count as this one
    GAPS = FAR + 1
    BUCKETS = 8
    MAGNITUDES = 4
    OFFSETS = 3  # before, at and after the next word


cdef inline uint16_t payload_of(PairFeatures pairs, const Tokens* tokens, int h, int d, bint rightward) noexcept nogil:
    cdef int at[2]
    cdef hash_t key
    at[:] = [h, d]
    pairs.bigram.keys(tokens, at, direction_salt(rightward), &key)
    return find(&pairs.table.lines, key)


cdef inline int level_of(const PairFeature* feature, uint16_t payload) noexcept nogil:
    cdef int level = (payload >> feature.shift) % BUCKETS
    return level + (payload >> feature.magnitude_shift) % MAGNITUDES if feature.magnitude_shift >= 0 else level


@cython.final
cdef class PairFeatures:
    def __init__(self, Table table, features):
        """Opens the features, each of which is a row with the fields of a `PairFeature`."""
        if len(features) > MAX_PAIR_FEATURES:
            raise ValueError("too many pair features")
        self.table, self.bigram, self.count = table, Templates(["hw, dw"], "hd"), len(features)
        for number, (offset, shift, nearest, farthest, magnitude_shift) in enumerate(features):
            self.features[number] = PairFeature(offset, shift, nearest, farthest, magnitude_shift)

    cdef int fill_keys(self, const Tokens* tokens, int top, int next, hash_t* keys) noexcept nogil:
        """Writes two keys for each feature that fires: alone, and with both words' UPOS. Returns how many."""
        cdef uint16_t top_as_head[OFFSETS]
        cdef uint16_t top_as_dependent[OFFSETS]
        cdef const PairFeature* feature
        cdef int place, number, as_head, as_dependent, count = 0, gap = min(next - top, FAR)
        cdef hash_t tags = token(tokens, top)[<int>UPOS] + 2 * token(tokens, next)[<int>UPOS] | 1
        for place in range(OFFSETS):
            top_as_head[place] = payload_of(self, tokens, top, next + place - 1, True)
            top_as_dependent[place] = payload_of(self, tokens, next + place - 1, top, False)
        for number in range(self.count):
            feature = self.features + number
            if feature.nearest <= gap <= feature.farthest:
                as_head = level_of(feature, top_as_head[feature.offset + 1])
                as_dependent = level_of(feature, top_as_dependent[feature.offset + 1])
                if feature.magnitude_shift >= 0:
                    # The more frequent direction speaks for both, and only a tie keeps the other.
                    as_head, as_dependent = (
                        as_head if as_head >= as_dependent else 0, as_dependent if as_dependent >= as_head else 0
                    )
                # The four small numbers are the digits of one.
                keys[count] = mix(((number * GAPS + gap) * BUCKETS + as_dependent) * BUCKETS + as_head)
                keys[count + 1] = keys[count] * tags
                count += 2
        return count

    def keys(self, Batch batch, int sentence, int top, int next):
        cdef Tokens tokens = batch.sentence(sentence)
        cdef hash_t keys[MAX_PAIR_KEYS]
        return [keys[i] for i in range(self.fill_keys(&tokens, top, next, keys))]
