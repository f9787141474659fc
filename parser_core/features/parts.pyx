"""The parts of a tree, and the tokens of each part that templates read."""

from libc.string cimport memset

from parser_core.features.batch cimport GUIDE_HEAD, TAG_ID, token

ROLES = {ON_ARC: "hd", ON_BETWEEN: "hdb", ON_GUIDE: "hd", ON_PAIR: "ac", ON_TRIPLE: "hdc"}


cdef enum:
    # The lanes of ON_GUIDE: what the guide's tree makes of h, seen from d.
    GUIDE_AGREES = 1
    GUIDE_REVERSES, GUIDE_GRANDPARENT, GUIDE_SIBLING, GUIDE_UNRELATED


cdef inline Unit unit(int first, int second, int third, bint rightward, int lane) noexcept nogil:
    cdef Unit made
    made.at[0], made.at[1], made.at[2], made.rightward, made.lane = first, second, third, rightward, lane
    return made


cdef int guide_lane(const Tokens* tokens, int h, int d) noexcept nogil:
    cdef int above_d = token(tokens, d)[<int>GUIDE_HEAD], above_h = token(tokens, h)[<int>GUIDE_HEAD]
    if above_d == h:
        return GUIDE_AGREES
    if above_h == d:
        return GUIDE_REVERSES
    if above_d and <int>token(tokens, above_d)[<int>GUIDE_HEAD] == h:
        return GUIDE_GRANDPARENT
    return GUIDE_SIBLING if h and above_h == above_d else GUIDE_UNRELATED


cdef int units_of(const Tokens* tokens, int factor, const Part* part, Unit* out) noexcept nogil:
    cdef int h = part.h, d = part.d, b, tag, count = 0
    cdef bint rightward = d > h
    cdef char seen[MAX_TAGS]
    if part.kind == CROSSING or second_order(factor) == (part.kind == ARC):
        return 0
    if factor == ON_PAIR:
        out[0] = unit(h, part.c, 0, rightward, part.kind)
        out[1] = unit(d, part.c, 0, rightward == (part.kind == OUTSIDE), 3 + part.kind)
        return 2
    if factor == ON_BETWEEN:
        memset(seen, 0, MAX_TAGS)
        for b in range(min(h, d) + 1, max(h, d)):
            tag = token(tokens, b)[<int>TAG_ID] % MAX_TAGS
            if not seen[tag]:
                seen[tag] = True
                out[count] = unit(h, d, b, rightward, distance_lane(h, d))
                count += 1
        return count
    if factor == ON_TRIPLE:
        out[0] = unit(h, d, part.c, rightward, part.kind)
    else:
        out[0] = unit(h, d, 0, rightward, distance_lane(h, d) if factor == ON_ARC else guide_lane(tokens, h, d))
    return 1


cdef int* same_tag_before(const Tokens* tokens, Arena arena) except NULL nogil:
    """For each word, the nearest one before it with the same tag, or 0."""
    cdef int* earlier = <int*>arena.take((tokens.n + 1) * sizeof(int))
    cdef int latest[MAX_TAGS]
    cdef int b, tag
    memset(latest, 0, sizeof(latest))
    for b in range(1, tokens.n + 1):
        tag = token(tokens, b)[<int>TAG_ID] % MAX_TAGS
        earlier[b], latest[tag] = latest[tag], b
    return earlier


cdef int crossing_parts(const Tokens* tokens, const int* heads, int* scratch, Part* out) noexcept nogil:
    """Writes a part for each non-projective arc of a tree; returns how many. `scratch` has room for n + 1."""
    cdef int* depths = scratch
    cdef int d, h, b, above, highest, count = 0
    depths[0] = 0
    for d in range(1, tokens.n + 1):
        above, depths[d] = heads[d], 1
        while above > d:
            above, depths[d] = heads[above], depths[d] + 1
        depths[d] += depths[above]
    for d in range(1, tokens.n + 1):
        h, highest = heads[d], 0
        for b in range(min(h, d) + 1, max(h, d)):
            if min(h, d) <= heads[b] <= max(h, d) or (highest and depths[b] >= depths[highest]):
                continue  # a word whose head is under the arc too is no higher than that head
            above = b
            while depths[above] > depths[h]:
                above = heads[above]
            if above != h:
                highest = b
        if highest:
            out[count] = Part(h, d, highest, CROSSING)
            count += 1
    return count


cdef int parts_of(const Tokens* tokens, const int* heads, int kinds, Arena arena, Part* out) except -1 nogil:
    """Writes each word's arc and its first `kinds` second-order parts, in word order; returns how many."""
    cdef int n = tokens.n, d, h, c, kind, count = 0
    cdef int* third = <int*>arena.take(3 * (n + 1) * sizeof(int))
    cdef int* latest = <int*>arena.take((n + 1) * sizeof(int))
    cdef int rightward, step
    for d in range(3 * (n + 1)):
        third[d] = tokens.absent
    # Each side is swept away from the heads, so the child seen last is the outermost so far.
    for rightward in range(2):
        for h in range(n + 1):
            latest[h] = tokens.absent
        for step in range(1, n + 1):
            c = step if rightward else n + 1 - step
            d = heads[c]
            if (c > d) != rightward:
                continue
            third[3 * c + SIBLING], latest[d] = latest[d], c
            if d == 0:
                continue
            h = heads[d]
            if (d > h) == rightward:
                third[3 * d + OUTSIDE] = c
            elif c != h and (c > h) == (d > h):
                third[3 * d + INSIDE] = c
    for d in range(1, n + 1):
        out[count] = Part(heads[d], d, tokens.absent, ARC)
        for kind in range(kinds):
            out[count + 1 + kind] = Part(heads[d], d, third[3 * d + kind], kind)
        count += 1 + kinds
    return count
