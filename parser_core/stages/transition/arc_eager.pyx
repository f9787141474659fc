"""Nivre's arc-eager parser, with a dynamic oracle (Goldberg and Nivre 2012).

There is no root on the stack. When the input runs out, a headless word on the stack returns to the buffer and may
not be shifted again (Nivre and Fernandez-Gonzalez 2014), so exactly one word is left to be the root.
"""

from parser_core.features.notation import role_letters

cimport cython
from libc.stdint cimport int64_t

from parser_core.features.batch cimport ACROSS, LABEL, LEFT, PLACE, RIGHT, UPOS, Batch, Tokens, hash_t, mix, token
from parser_core.kernels.arena cimport Arena
from parser_core.learning.classifier cimport CLASSIFIER_UNIT, Classifier, Decision, Question
from parser_core.stages.transition.configuration cimport (
    FORBIDDEN, LEFT_ARC, N_MOVES, RIGHT_ARC, SHIFT, Configuration, Node, add_oracle_costs, forbid_moves, has_head,
    make_move, pop, start, top_of
)
from parser_core.stages.transition.pair_features cimport MAX_PAIR_KEYS, PairFeatures

cdef enum:
    # What the choice of a move sees. LEFT and RIGHT are a word's outermost children, and 2 marks the ones before.
    TOP, UNDER_TOP, TOP_HEAD, TOP_GRANDPARENT, NEXT
    TOP_LEFT, TOP_LEFT2, TOP_RIGHT, TOP_RIGHT2, NEXT_LEFT, NEXT_LEFT2
    N_MOVE_ROLES

cdef enum:
    # What the choice of a new arc's label sees.
    DEPENDENT, HEAD, DEPENDENT_LEFT, DEPENDENT_LEFT2, N_ARC_ROLES

MOVE_ROLES = role_letters(
    s=TOP, t=UNDER_TOP, h=TOP_HEAD, g=TOP_GRANDPARENT, n=NEXT,
    l=TOP_LEFT, k=TOP_LEFT2, r=TOP_RIGHT, q=TOP_RIGHT2, m=NEXT_LEFT, j=NEXT_LEFT2,
)
ARC_ROLES = role_letters(d=DEPENDENT, h=HEAD, l=DEPENDENT_LEFT, k=DEPENDENT_LEFT2)

cdef enum:
    # The PLACE field tells gaps apart up to MIDDLE_GAP, then those over LONG_GAP, and whether the input has ended.
    MIDDLE_GAP = 5
    LONG_GAP = 10
    AFTER_THE_END = 8

cpdef enum:
    # By how much the move won that attached a word, and the closest move while it was the top, and the next word.
    ATTACHING, AS_TOP, AS_NEXT, N_MARGINS


cdef struct Parse:
    Tokens tokens
    Configuration state
    const int* gold_heads  # NULL outside training
    const int* gold_labels
    bint explore  # training follows the parser's own mistakes
    int* margins  # [word * N_MARGINS + kind], or NULL


@cython.final
cdef class ArcEager:
    cdef Classifier moves, labels
    cdef const hash_t[::1] label_values
    cdef PairFeatures pairs
    cdef bint single_root

    def __init__(self, Classifier moves, Classifier labels, label_values, PairFeatures pairs, *, bint single_root):
        self.moves, self.labels, self.label_values = moves, labels, label_values
        self.pairs, self.single_root = pairs, single_root

    def parse(self, Batch batch, const int64_t[::1] sentences, int[::1] heads, int[:, ::1] margins=None):
        """Writes heads by row, and each word's LABEL field. It lowers `margins`, by row, to those that it meets."""
        cdef Arena arena = Arena()
        cdef Parse parse
        cdef Py_ssize_t i
        cdef int d
        cdef int* all_margins = NULL if margins is None else &margins[0, 0]
        parse.gold_heads = parse.gold_labels = NULL
        with nogil:
            for i in range(sentences.shape[0]):
                parse.tokens = batch.sentence(sentences[i])
                parse.margins = all_margins + parse.tokens.row * N_MARGINS if all_margins else NULL
                run(self, &parse, arena)
                for d in range(1, parse.tokens.n + 1):
                    heads[parse.tokens.row + d] = parse.state.nodes[d].head if has_head(&parse.state, d) else 0

    def learn(
        self, Batch batch, const int64_t[::1] sentences, const int[::1] heads, const int[::1] labels, *, bint explore
    ):
        cdef Arena arena = Arena()
        cdef Parse parse
        cdef Py_ssize_t i
        parse.explore, parse.margins = explore, NULL
        with nogil:
            for i in range(sentences.shape[0]):
                parse.tokens = batch.sentence(sentences[i])
                parse.gold_heads, parse.gold_labels = &heads[parse.tokens.row], &labels[parse.tokens.row]
                run(self, &parse, arena)


cdef int run(ArcEager parser, Parse* parse, Arena arena) except -1 nogil:
    cdef Configuration* state = &parse.state
    cdef hash_t* fields
    cdef int word, move
    arena.reset()
    start(state, parse.tokens.n, parse.tokens.absent, arena)
    for word in range(1, state.n + 1):
        fields = token(&parse.tokens, word)
        fields[<int>LABEL] = fields[<int>LEFT] = fields[<int>RIGHT] = mix(0)
    while True:
        if state.next > state.n:
            state.ended = True
            while state.depth and has_head(state, top_of(state)):
                pop(state)
            if state.depth <= 1 or not parser.single_root:
                return 0
            state.next = pop(state)
        move = choose_move(parser, parse) if state.depth else SHIFT
        if move == LEFT_ARC:
            label_arc(parser, parse, state.next, top_of(state))
        elif move == RIGHT_ARC:
            label_arc(parser, parse, top_of(state), state.next)
        make_move(state, move)


cdef void label_arc(ArcEager parser, const Parse* parse, int h, int d) noexcept nogil:
    """Labels an arc, and adds the label to the head's LEFT or RIGHT field, which stands for all on that side."""
    cdef Decision decision
    cdef int at[N_ARC_ROLES]
    cdef Question question = Question(tokens=&parse.tokens, at=&at[0], salt=mix(d > h), group=0, gold=0)
    at[DEPENDENT], at[HEAD] = d, h
    at[DEPENDENT_LEFT], at[DEPENDENT_LEFT2] = parse.state.nodes[d].left.outermost, parse.state.nodes[d].left.second
    if parse.gold_heads != NULL and parse.gold_heads[d] == h:
        question.gold = parse.gold_labels[d]
        parser.labels.decide(&question, &decision)
    else:  # a wrong arc has no right label to learn
        parser.labels.read(&question, &decision)
        parser.labels.choose(0, &decision)
    token(&parse.tokens, d)[<int>LABEL] = parser.label_values[decision.best]
    token(&parse.tokens, h)[<int>RIGHT if d > h else <int>LEFT] += parser.label_values[decision.best]


cdef inline void find_roles(const Configuration* state, int* at) noexcept nogil:
    cdef const Node* top = state.nodes + top_of(state)
    cdef const Node* next = state.nodes + state.next
    at[TOP], at[UNDER_TOP], at[NEXT] = top_of(state), state.stack[state.depth - 1], state.next
    at[TOP_HEAD], at[TOP_GRANDPARENT] = top.head, state.nodes[top.head].head
    at[TOP_LEFT], at[TOP_LEFT2] = top.left.outermost, top.left.second
    at[TOP_RIGHT], at[TOP_RIGHT2] = top.right.outermost, top.right.second
    at[NEXT_LEFT], at[NEXT_LEFT2] = next.left.outermost, next.left.second


cdef inline int nearest_headless(const Configuration* state) noexcept nogil:
    """The nearest word under the top of the stack that still waits for its head."""
    cdef int depth = state.depth - 1
    while depth and has_head(state, state.stack[depth]):
        depth -= 1
    return state.stack[depth]


cdef void score_moves(ArcEager parser, const Parse* parse, Decision* decision) noexcept nogil:
    cdef const Configuration* state = &parse.state
    cdef int at[N_MOVE_ROLES]
    cdef hash_t pair_keys[MAX_PAIR_KEYS]
    cdef Question question = Question(tokens=&parse.tokens, at=&at[0], salt=0, group=0, gold=0)
    cdef hash_t* top = token(&parse.tokens, top_of(state))
    cdef int i, gap = state.next - top_of(state)
    find_roles(state, at)
    top[<int>PLACE] = mix(min(gap, MIDDLE_GAP) + (gap > LONG_GAP) + (AFTER_THE_END if state.ended else 0))
    top[<int>ACROSS] = token(&parse.tokens, nearest_headless(state))[<int>UPOS]
    parser.moves.read(&question, decision)
    if parser.pairs is not None:
        for i in range(parser.pairs.fill_keys(&parse.tokens, top_of(state), state.next, pair_keys)):
            parser.moves.add_row(pair_keys[i], decision)
    parser.moves.choose(0, decision)


cdef void note_margin(const Parse* parse, const Decision* decision, const int* costs, int best) noexcept nogil:
    cdef int* top = parse.margins + top_of(&parse.state) * N_MARGINS
    cdef int* next = parse.margins + parse.state.next * N_MARGINS
    cdef int move, margin = 1 << 20
    for move in range(N_MOVES):
        if costs[move] == 0 and move != best:
            margin = min(margin, decision.scores[best] - decision.scores[move])
    top[<int>AS_TOP], next[<int>AS_NEXT] = min(top[<int>AS_TOP], margin), min(next[<int>AS_NEXT], margin)
    if best == LEFT_ARC or best == RIGHT_ARC:
        (top if best == LEFT_ARC else next)[<int>ATTACHING] = margin


cdef int choose_move(ArcEager parser, const Parse* parse) noexcept nogil:
    cdef Decision decision
    cdef int costs[N_MOVES]
    cdef int move, best = -1
    score_moves(parser, parse, &decision)
    forbid_moves(&parse.state, costs)
    for move in range(N_MOVES):
        if costs[move] == 0 and (best < 0 or decision.scores[move] > decision.scores[best]):
            best = move
    if parse.margins:
        note_margin(parse, &decision, costs, best)
    if parse.gold_heads == NULL:
        return best
    add_oracle_costs(&parse.state, parse.gold_heads, costs)
    move = learn_move(parser.moves, &decision, costs)
    return best if parse.explore else move


cdef int learn_move(Classifier moves, const Decision* decision, const int* costs) noexcept nogil:
    """A hinge step between the best of the cheapest moves, which is returned, and the best of the others."""
    cdef int move, right = -1, wrong = -1, least = min(costs[0], costs[1], costs[2], costs[3])
    for move in range(N_MOVES):
        if costs[move] == least:
            if right < 0 or decision.scores[move] > decision.scores[right]:
                right = move
        elif costs[move] < FORBIDDEN and (wrong < 0 or decision.scores[move] > decision.scores[wrong]):
            wrong = move
    if wrong >= 0 and decision.scores[right] - decision.scores[wrong] < <int>CLASSIFIER_UNIT:
        moves.push(decision, right, 1)
        moves.push(decision, wrong, -1)
    moves.learner.clock += 1
    return right
