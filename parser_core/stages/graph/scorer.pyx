"""Graph-based parsing of a batch: prune, let every feature source score the parts, decode."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from parser_core.decoders.graph cimport Shape, allow_above, build_graph, fill_slots, possible
from parser_core.decoders.narrowing cimport close_arcs, keep_arcs
from parser_core.features.batch cimport PRIOR_UNIT, Batch
from parser_core.features.parts cimport MAX_TAGS, ON_BETWEEN, Unit, crossing_parts, parts_of, units_of
from parser_core.sources.source cimport Source
from parser_core.stages.graph.margins cimport N_HEAD_MARGINS, note_margins
from parser_core.stages.graph.survivors cimport allow_jointly

cdef enum:
    GROUP_CELLS = 300_000  # the squared lengths of the sentences whose graphs are held at once
    GIVEN_BONUS = 1 << 23  # for an arc that the user gave: more than any tree could gain by dropping it


cdef struct Job:
    int done  # sentences
    bint exact, whole
    int* heads  # by row
    int64_t* scores  # by sentence
    float* margins  # by row, or NULL
    int* rivals  # by row, beside margins
    const int* given  # by row: the head that a word must have, or -1. NULL if there are none
    int16_t* as_tagged  # the next sentence's matrix among the pruner's second scores, or NULL


cdef void allow_chain(char* allowed, int n) noexcept nogil:
    """Allows the arcs between neighbours, which always hold a tree."""
    cdef int d
    for d in range(1, n + 1):
        allowed[d * (n + 1) + d - 1] = True
        allowed[d * (n + 1) + min(d + 1, n)] = True


cdef int count_given(const Job* job, const Tokens* tokens) noexcept nogil:
    cdef int d, count = 0
    for d in range(1, tokens.n + 1 if job.given else 0):
        count += job.given[tokens.row + d] >= 0
    return count


cdef void allow_given(char* allowed, const int* given, int n) noexcept nogil:
    cdef int d
    for d in range(1, n + 1):
        if given[d] >= 0:
            allowed[d * (n + 1) + given[d]] = True
    allow_chain(allowed, n)


cdef void favour_given(Graph* graph, const int* given) noexcept nogil:
    cdef int i
    for i in range(graph.n_arcs):
        graph.arc_score[i] += <int>GIVEN_BONUS * (graph.arcs[i].h == given[graph.arcs[i].d])


@cython.final
cdef class Scorer:
    def __init__(self, sources, weights, Decoder decoder, HeadScorer pruner, *, bint single_root):
        self.owned, self.n_sources, self.weights = list(sources), len(sources), weights
        self.decoder, self.pruner, self.single_root = decoder, pruner, single_root
        if self.n_sources > MAX_SOURCES or sum([source.size for source in sources]) != len(weights):
            raise ValueError("the weights do not match the feature sources")
        offset = 0
        for i, source in enumerate(self.owned):
            self.sources[i], self.offsets[i] = <void*>source, offset
            offset += source.size

    def narrow(self, int margin, int crossing_margin):
        """Has `parse` score second-order parts only on the arcs that these margins leave."""
        self.narrowing = Narrowing(margin, crossing_margin)

    def prune_with_network(self, float share, double margin, double reach):
        """Has pruning use the network's scores where a batch has them. The margin and the reach are in log-odds."""
        self.joint = JointPruning(share, round(margin * PRIOR_UNIT), round(reach * PRIOR_UNIT))

    cdef int run_pruner(
        self, Tokens* tokens, bint exact, int16_t* as_tagged, Arena kept, Arena scratch
    ) except -1 nogil:
        """Gives the tokens the pruner's scores, unless they come with them."""
        cdef int16_t* prior
        if tokens.prior == NULL and self.pruner is not None:
            prior = <int16_t*>kept.take((tokens.n + 1) * (tokens.n + 1) * sizeof(int16_t))
            self.pruner.fill_prior(tokens, prior, as_tagged, 0 if exact else self.joint.reach, scratch)
            tokens.prior = prior
        return 0

    cdef char* prune(self, Tokens* tokens, bint exact, Arena arena) except NULL nogil:
        """Marks the surviving arcs."""
        self.run_pruner(tokens, exact, NULL, arena, arena)
        if tokens.prior == NULL and tokens.network == NULL:
            with gil:
                raise ValueError("the batch lacks the network's scores")
        if exact and tokens.n <= MAX_EXACT_WORDS:
            return allow_above(tokens.prior if tokens.prior else tokens.network, tokens.n, -32768, arena)
        if tokens.prior == NULL or tokens.network and self.joint.margin:
            return allow_jointly(tokens, self.joint, arena)
        return allow_above(tokens.prior, tokens.n, self.pruner.floor, arena)

    cdef int score_order(self, const Tokens* tokens, Graph* graph, bint first_order, Arena arena) except -1 nogil:
        cdef int i
        for i in range(self.n_sources):
            if (<Source>self.sources[i]).first_order == first_order:
                (<Source>self.sources[i]).score(tokens, graph, &self.weights[self.offsets[i]], arena)
        return 0

    cdef int score(self, const Tokens* tokens, const char* allowed, Graph* graph, Arena arena) except -1 nogil:
        build_graph(graph, tokens, allowed, Shape(self.decoder.kinds, self.single_root, False), arena)
        self.score_order(tokens, graph, True, arena)
        self.score_order(tokens, graph, False, arena)
        fill_slots(graph)
        return 0

    cdef int extract(
        self, const Tokens* tokens, const Part* part, float sign, Features* out, Arena arena
    ) except -1 nogil:
        cdef int i
        out.sign = sign
        for i in range(self.n_sources):
            out.offset = self.offsets[i]
            (<Source>self.sources[i]).extract(tokens, part, out, arena)
        return 0

    def parse(
        self, Batch batch, bint exact=False, *, bint whole=False, float[:, ::1] margins=None, int[::1] rivals=None,
        const int[::1] given=None, int16_t[::1] as_tagged=None
    ):
        """Returns the heads by row, and each tree's score, which leaves out what all trees share unless `whole`. It
        also fills `margins` by row, with the columns that margins.pxd names, and then `rivals` with each next best
        head. A tree has as many of the `given` heads, which are by row and -1 where open, as the decoder can fit.
        `as_tagged` gets each sentence's matrix of the pruner's scores, as they would be if its tags had been given.
        """
        all_heads, all_scores = np.zeros(len(batch.fields), np.int32), np.zeros(batch.count, np.int64)
        cdef int[::1] heads = all_heads
        cdef int64_t[::1] scores = all_scores
        cdef Arena kept = Arena(), scratch = Arena()
        cdef Job job = Job(
            done=0, exact=exact, whole=whole, heads=&heads[0], scores=&scores[0], margins=NULL, rivals=NULL,
            given=NULL, as_tagged=NULL
        )
        if as_tagged is not None:
            if self.pruner is None or as_tagged.shape[0] != np.square(batch.lengths + np.int64(1)).sum():
                raise ValueError("the pruner's scores are of another batch")
            job.as_tagged = &as_tagged[0]
        if given is not None:
            job.given = &given[0]
        if margins is not None:
            rivals = np.empty_like(all_heads) if rivals is None else rivals
            if not margins.shape[0] == rivals.shape[0] == heads.shape[0] or margins.shape[1] != N_HEAD_MARGINS:
                raise ValueError("the margins are of another batch")
            job.margins, job.rivals = &margins[0, 0], &rivals[0]
        with nogil:
            while job.done < batch.count:
                parse_group(self, batch, &job, kept, scratch)
        return all_heads, all_scores

    def units(self, Batch batch):
        """Counts by factor the keys that a template computes on the pruned graphs: in all, and with a third token."""
        cdef Arena arena = Arena()
        cdef Tokens tokens
        cdef Graph graph
        cdef Unit between[MAX_TAGS]
        cdef Shape shape = Shape(self.decoder.kinds, self.single_root, False)
        cdef int s, i
        cdef Py_ssize_t arcs = 0, betweens = 0, pairs = 0, full_pairs = 0, parts = 0, full_parts = 0
        for s in range(batch.count):
            arena.reset()
            tokens = batch.sentence(s)
            self.score(&tokens, self.prune(&tokens, False, arena), &graph, arena)
            for i in range(graph.n_arcs):
                if not graph.settled[graph.arcs[i].d]:
                    arcs += 1
                    betweens += units_of(&tokens, ON_BETWEEN, graph.arcs + i, between)
            if self.narrowing.margin:
                keep_arcs(&graph, &tokens, close_arcs(&graph, self.narrowing, arena), shape, arena)
            pairs, parts = pairs + graph.n_pairs, parts + graph.n_parts
            for i in range(graph.n_pairs):
                full_pairs += graph.pairs[i].at[1] != tokens.absent
            for i in range(graph.n_parts):
                full_parts += graph.parts[i].c != tokens.absent
        first_order = {"ON_ARC": (arcs, arcs), "ON_GUIDE": (arcs, arcs), "ON_BETWEEN": (betweens, betweens)}
        return {**first_order, "ON_PAIR": (pairs, full_pairs), "ON_TRIPLE": (parts, full_parts)}

    def features(self, Batch batch, int sentence, const int[::1] heads):
        """For each word of a tree, the weight indices and values of its arc and that arc's other parts."""
        return [(indices, values) for indices, values, _ in self.features_in_parts(batch, sentence, heads)]

    def features_in_parts(self, Batch batch, int sentence, const int[::1] heads):
        """As `features`, and with each word's parts in turn: their third word, and where their features end."""
        cdef Arena arena = Arena()
        cdef Tokens tokens = batch.sentence(sentence)
        cdef Features out = Features(NULL, 0, 0, 0, 1)
        cdef Part* parts = <Part*>arena.take(4 * tokens.n * sizeof(Part))
        cdef int p, i, per_word = 1 + self.decoder.kinds
        self.prune(&tokens, False, arena)
        cdef Part* crossings = <Part*>arena.take(tokens.n * sizeof(Part))
        cdef int* depths = <int*>arena.take((tokens.n + 1) * sizeof(int))
        cdef int n_crossings = crossing_parts(&tokens, &heads[tokens.row], depths, crossings)
        found, ends = [], []
        for p in range(parts_of(&tokens, &heads[tokens.row], self.decoder.kinds, arena, parts)):
            self.extract(&tokens, parts + p, 1, &out, arena)
            ends.append((parts[p].c, out.count))
            if (p + 1) % per_word == 0:
                for i in range(n_crossings):
                    if crossings[i].d == parts[p].d:
                        self.extract(&tokens, crossings + i, 1, &out, arena)
                indices = np.array([out.items[i].index for i in range(out.count)], np.int64)
                found.append((indices, np.array([out.items[i].value for i in range(out.count)]), ends))
                out.count, ends = 0, []
        return found


cdef struct Group:
    # Sentences that take each step together, so that the step's weights stay in the cache.
    int count
    Tokens* tokens
    Graph* graphs


cdef int score_group(Scorer scorer, Group group, bint first_order, Arena scratch) except -1 nogil:
    cdef int i, s
    for i in range(scorer.n_sources):
        if (<Source>scorer.sources[i]).first_order == first_order:
            for s in range(group.count):
                scratch.reset()
                (<Source>scorer.sources[i]).score(
                    group.tokens + s, group.graphs + s, &scorer.weights[scorer.offsets[i]], scratch
                )
    return 0


cdef int parse_group(Scorer scorer, Batch batch, Job* job, Arena kept, Arena scratch) except -1 nogil:
    """Parses the next few sentences."""
    cdef int s, first = job.done, count = 0, cells = 0
    kept.reset()
    while first + count < batch.count and cells < (1 if job.exact or job.given else GROUP_CELLS):
        cells += (batch.sizes[first + count] + 4) * (batch.sizes[first + count] + 4)
        count += 1
    cdef Tokens* tokens = <Tokens*>kept.take(count * sizeof(Tokens))
    cdef Graph* graphs = <Graph*>kept.take(count * sizeof(Graph))
    cdef Graph* wide = <Graph*>kept.take(count * sizeof(Graph))
    cdef bint narrows = scorer.narrowing.margin > 0 and not job.exact
    cdef Shape shape = Shape(scorer.decoder.kinds, scorer.single_root, job.whole)
    cdef Shape first_shape = Shape(0 if narrows else shape.kinds, shape.single_root, shape.whole)
    cdef char* allowed
    cdef int64_t row
    cdef int n_given
    cdef bint exact
    for s in range(count):
        scratch.reset()
        tokens[s] = batch.sentence(first + s)
        n_given = count_given(job, tokens + s)
        # The pruner knows nothing of the given heads, and may have dropped the arcs that go with them.
        exact = job.exact or 0 < n_given < tokens[s].n
        scorer.run_pruner(tokens + s, exact, job.as_tagged, kept, scratch)
        if job.as_tagged:
            job.as_tagged += (tokens[s].n + 1) * (tokens[s].n + 1)
        allowed = scorer.prune(tokens + s, exact, scratch)
        if n_given:
            allow_given(allowed, job.given + tokens[s].row, tokens[s].n)
        build_graph(graphs + s, tokens + s, allowed, first_shape, kept)
    score_group(scorer, Group(count, tokens, graphs), True, scratch)
    for s in range(count if job.given else 0):
        favour_given(graphs + s, job.given + tokens[s].row)
    memcpy(wide, graphs, count * sizeof(Graph))
    for s in range(count if narrows else 0):
        scratch.reset()
        keep_arcs(graphs + s, tokens + s, close_arcs(graphs + s, scorer.narrowing, scratch), shape, kept)
    score_group(scorer, Group(count, tokens, graphs), False, scratch)
    for s in range(count):
        scratch.reset()
        fill_slots(graphs + s)
        job.scores[first + s] = scorer.decoder.decode(graphs + s, scratch, job.heads + tokens[s].row)
        if not possible(job.scores[first + s]):
            allowed = scorer.prune(tokens + s, job.exact, scratch)
            allow_chain(allowed, tokens[s].n)
            scorer.score(tokens + s, allowed, graphs + s, scratch)
            job.scores[first + s] = scorer.decoder.decode(graphs + s, scratch, job.heads + tokens[s].row)
        if job.margins:
            row = tokens[s].row
            note_margins(
                tokens + s, graphs + s, wide + s, job.heads + row, job.margins + row * N_HEAD_MARGINS, job.rivals + row,
                scratch,
            )
    job.done += count
    return 0
