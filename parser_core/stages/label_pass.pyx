"""One pass of the labeller over finished trees, to predict or to learn."""

from libc.stdint cimport int64_t

from parser_core.arena cimport Arena
from parser_core.features.batch cimport LABEL, LEFT, PLACE, RIGHT, UPOS, Batch, Tokens, hash_t, mix, token
from parser_core.features.parts cimport distance_lane
from parser_core.learning.classifier cimport Classifier, Decision

# Dependent, head, grandparent; the dependent's first, second and last child; its previous and next sibling.
LABEL_ROLES = "dhgferst"


cdef struct Family:
    int first, second, last, previous, following


cdef Family* read_tree(const Tokens* tokens, const int* heads, Arena arena) except NULL nogil:
    """Links the children in word order, and notes each word's place and the set of UPOS on each side of it."""
    cdef int d, h, absent = tokens.absent
    cdef Family* family = <Family*>arena.take((tokens.n + 1) * sizeof(Family))
    cdef hash_t* sides = <hash_t*>arena.zeros(2 * (tokens.n + 1) * sizeof(hash_t))
    for d in range(tokens.n + 1):
        family[d] = Family(absent, absent, absent, absent, absent)
    for d in range(1, tokens.n + 1):
        h = heads[d]
        if family[h].first == absent:
            family[h].first = d
        else:
            family[d].previous, family[family[h].last].following = family[h].last, d
            if family[h].second == absent:
                family[h].second = d
        family[h].last = d
        sides[2 * h + (d > h)] |= <hash_t>1 << (token(tokens, d)[<int>UPOS] >> 58)
    for d in range(1, tokens.n + 1):
        token(tokens, d)[<int>PLACE] = mix(2 * min(distance_lane(heads[d], d), 4) + (d > heads[d]))
        token(tokens, d)[<int>LEFT] = mix(sides[2 * d])
        token(tokens, d)[<int>RIGHT] = mix(sides[2 * d + 1])
        token(tokens, d)[<int>LABEL] = mix(0)
    return family


def label_pass(
    Classifier model, Batch batch, const int64_t[::1] sentences, int[::1] classes, const int[::1] heads,
    const hash_t[::1] values
):
    """Labels left to right. Group 0 holds the labels of root arcs, group 1 those of other arcs."""
    cdef Arena arena = Arena()
    cdef Tokens tokens
    cdef Decision decision
    cdef const Family* family
    cdef const int* head
    cdef int at[8]
    cdef Py_ssize_t i
    cdef int d, choice
    with nogil:
        for i in range(sentences.shape[0]):
            arena.reset()
            tokens = batch.sentence(sentences[i])
            head = &heads[tokens.row]
            family = read_tree(&tokens, head, arena)
            for d in range(1, tokens.n + 1):
                at[0], at[1], at[2] = d, head[d], head[head[d]] if head[d] else tokens.absent
                at[3], at[4], at[5] = family[d].first, family[d].second, family[d].last
                at[6], at[7] = family[d].previous, family[d].following
                choice = model.decide(&tokens, at, mix(d > head[d]), head[d] != 0, classes[tokens.row + d], &decision)
                token(&tokens, d)[<int>LABEL] = values[choice]
                if not model.training:
                    classes[tokens.row + d] = choice
