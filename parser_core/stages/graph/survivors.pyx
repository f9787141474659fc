"""Which arcs survive pruning, by the pruner's log-odds or by a mix of those and the network's."""

from parser_core.decoders.graph cimport allow_above
from parser_core.features.batch cimport LOWEST_PRIOR

cdef enum:
    # These bound the chart of a long sentence that the model is unsure about.
    MAX_HEADS = 12
    LONG_SENTENCE = 128
    MAX_DEPENDENTS = 32


cdef struct Line:
    # A row or column of the prior matrix: position p, from `first` to `last`, has scores[p * stride].
    int16_t* scores
    int stride, first, last


cdef void keep_best(Line line, int own, int floor, int limit) noexcept nogil:
    """Sinks all but `limit` scores just below the floor. Ties go to the positions near `own`."""
    cdef int16_t* scores = line.scores
    cdef int stride = line.stride, first = line.first, last = line.last
    cdef int kept[MAX_DEPENDENTS + 1]
    cdef int step, position, at, count = 0
    for step in range(2, 2 * max(own - first, last - own) + 2):
        position = own + (step // 2 if step % 2 else -(step // 2))
        if position < first or position > last or scores[position * stride] < floor:
            continue
        at = count
        while at and scores[kept[at - 1] * stride] < scores[position * stride]:
            kept[at] = kept[at - 1]
            at -= 1
        kept[at] = position
        if count == limit:
            scores[kept[limit] * stride] = floor - 1
        else:
            count += 1


cdef void limit_arcs(int16_t* prior, int n, int floor) noexcept nogil:
    cdef int d, h, kept, width = n + 1
    for d in range(1, width):
        kept = 0
        for h in range(width):
            kept += prior[d * width + h] >= floor
        if kept > MAX_HEADS:
            keep_best(Line(prior + d * width, stride=1, first=0, last=n), d, floor, MAX_HEADS)
    if n > LONG_SENTENCE:
        for h in range(width):
            keep_best(Line(prior + h, stride=width, first=1, last=n), h, floor, MAX_DEPENDENTS)


cdef char* allow_jointly(const Tokens* tokens, JointPruning pruning, Arena arena) except NULL nogil:
    """Marks the arcs that survive a mix of the pruner's and the network's scores, or the network's alone."""
    cdef int d, h, best, width = tokens.n + 1
    cdef const int16_t* prior = tokens.prior if tokens.prior else tokens.network
    cdef int16_t* mixed = <int16_t*>arena.take(width * width * sizeof(int16_t))
    for h in range(width * width):
        mixed[h] = <int>(prior[h] + pruning.share * (tokens.network[h] - prior[h]))
    for d in range(1, width):
        best = highest(mixed + d * width, width)
        for h in range(d * width, (d + 1) * width):
            mixed[h] = max(mixed[h] - best, <int>LOWEST_PRIOR)
    limit_arcs(mixed, tokens.n, -pruning.margin)
    return allow_above(mixed, tokens.n, -pruning.margin, arena)
