"""Nivre's arc-eager parser, with a dynamic oracle (Goldberg and Nivre 2012).

There is no root on the stack. When the input runs out, a headless word on the stack returns to the buffer and may
not be shifted again (Nivre and Fernandez-Gonzalez 2014), so exactly one word is left to be the root.
"""

cimport cython
from libc.stdint cimport int64_t, uint16_t

from parser_core.arena cimport Arena
from parser_core.features.batch cimport ACROSS, LABEL, LEFT, PLACE, RIGHT, UPOS, Batch, Tokens, hash_t, mix, token
from parser_core.features.table cimport Table, find
from parser_core.features.templates cimport Templates, direction_salt
from parser_core.learning.classifier cimport CLASSIFIER_UNIT, Classifier, Decision

# s: top of the stack; t: below it; h, g: s's head and its head; n: next in the buffer;
# l, k: s's outermost two left children; r, q: its outermost two right children; m, j: n's outermost two.
MOVE_ROLES = "sthgnlkrqmj"
# The new arc's dependent and head, and the dependent's outermost two left children.
ARC_ROLES = "dhlk"

cdef enum:
    SHIFT, REDUCE, LEFT_ARC, RIGHT_ARC, N_MOVES
    FORBIDDEN = 1 << 20


cdef struct Node:
    int head
    int children[2][2]  # by side: the outermost, and the one before
    bint stacked


cdef struct State:
    Tokens tokens
    Node* nodes
    int* stack
    int depth, next
    bint ended  # the input has run out, so the buffer holds at most `next`


@cython.final
cdef class ArcEager:
    cdef Classifier moves, labels
    cdef const hash_t[::1] label_values
    cdef Table pairs
    cdef Templates pair_key
    cdef const int[:, ::1] pair_features
    cdef bint single_root

    def __init__(self, Classifier moves, Classifier labels, label_values, single_root, pairs=None, pair_features=None):
        """A row of `pair_features` is: offset from n, payload shift, and the least and greatest distance."""
        self.moves, self.labels, self.label_values, self.single_root = moves, labels, label_values, single_root
        if pairs is not None:
            self.pairs, self.pair_features, self.pair_key = pairs, pair_features, Templates(["hw, dw"], "hd")

    def parse(
        self, Batch batch, const int64_t[::1] sentences, int[::1] heads, const int[::1] gold_labels=None,
        bint explore=False
    ):
        """Writes heads by row and each word's LABEL field; in training, learns from `heads` and `gold_labels`."""
        cdef Arena arena = Arena()
        cdef State state
        cdef Py_ssize_t i
        cdef int d
        with nogil:
            for i in range(sentences.shape[0]):
                arena.reset()
                start(&state, batch.sentence(sentences[i]), arena)
                if self.moves.training:
                    run(self, &state, &heads[state.tokens.row], &gold_labels[state.tokens.row], explore)
                    continue
                run(self, &state, NULL, NULL, False)
                for d in range(1, state.tokens.n + 1):
                    heads[state.tokens.row + d] = state.nodes[d].head % state.tokens.absent


cdef int start(State* state, Tokens tokens, Arena arena) except -1 nogil:
    cdef int i, absent = tokens.absent
    cdef Node* node
    state.tokens, state.depth, state.next, state.ended = tokens, 0, 1, False
    state.nodes = <Node*>arena.take((absent + 1) * sizeof(Node))
    state.stack = <int*>arena.take((tokens.n + 2) * sizeof(int)) + 1
    (state.stack - 1)[0] = state.stack[0] = absent
    for i in range(absent + 1):
        node = state.nodes + i
        node.head = node.children[0][0] = node.children[0][1] = node.children[1][0] = node.children[1][1] = absent
        node.stacked = False
    for i in range(1, tokens.n + 1):
        token(&tokens, i)[<int>LABEL] = token(&tokens, i)[<int>LEFT] = token(&tokens, i)[<int>RIGHT] = mix(0)
    return 0


cdef void run(ArcEager parser, State* state, const int* gold, const int* gold_labels, bint explore) noexcept nogil:
    cdef int top, move, absent = state.tokens.absent
    while True:
        if state.next > state.tokens.n:
            state.ended = True
            while state.depth and state.nodes[state.stack[state.depth]].head != absent:
                pop(state)
            if state.depth <= 1 or not parser.single_root:
                return
            state.next = pop(state)
        top = state.stack[state.depth]
        move = choose_move(parser, state, gold, explore) if state.depth else SHIFT
        if move == LEFT_ARC:
            attach(parser, state, state.next, top, gold, gold_labels)
        elif move == RIGHT_ARC:
            attach(parser, state, top, state.next, gold, gold_labels)
        if move == LEFT_ARC or move == REDUCE:
            pop(state)
        else:
            state.depth += 1
            state.stack[state.depth], state.nodes[state.next].stacked = state.next, True
            state.next = absent if state.ended else state.next + 1


cdef inline int pop(State* state) noexcept nogil:
    state.nodes[state.stack[state.depth]].stacked = False
    state.depth -= 1
    return state.stack[state.depth + 1]


cdef void attach(ArcEager parser, State* state, int h, int d, const int* gold, const int* gold_labels) noexcept nogil:
    cdef Decision decision
    cdef int at[4]
    cdef int side = d > h, label
    at[0], at[1], at[2], at[3] = d, h, state.nodes[d].children[0][0], state.nodes[d].children[0][1]
    if gold != NULL and gold[d] == h:
        label = parser.labels.decide(&state.tokens, at, mix(side), 0, gold_labels[d], &decision)
    else:
        parser.labels.read(&state.tokens, at, mix(side), &decision)
        label = parser.labels.choose(0, &decision)
    state.nodes[d].head = h
    state.nodes[h].children[side][1], state.nodes[h].children[side][0] = state.nodes[h].children[side][0], d
    token(&state.tokens, d)[<int>LABEL] = parser.label_values[label]
    token(&state.tokens, h)[<int>RIGHT if side else <int>LEFT] += parser.label_values[label]


cdef int choose_move(ArcEager parser, State* state, const int* gold, bint explore) noexcept nogil:
    cdef Decision decision
    cdef int at[11]
    cdef int costs[N_MOVES]
    cdef int top = state.stack[state.depth], gap = state.next - top, move, best = -1
    cdef const Node* node = state.nodes + top
    cdef bint headed = node.head != state.tokens.absent
    at[0], at[1], at[2], at[3] = top, state.stack[state.depth - 1], node.head, state.nodes[node.head].head
    at[4], at[5], at[6] = state.next, node.children[0][0], node.children[0][1]
    at[7], at[8] = node.children[1][0], node.children[1][1]
    at[9], at[10] = state.nodes[state.next].children[0][0], state.nodes[state.next].children[0][1]
    token(&state.tokens, top)[<int>PLACE] = mix(min(gap, 5) + (gap > 10) + 8 * state.ended)
    token(&state.tokens, top)[<int>ACROSS] = waiting(state)
    parser.moves.read(&state.tokens, at, 0, &decision)
    if parser.pairs is not None:
        add_pairs(parser, &state.tokens, top, state.next, &decision)
    parser.moves.choose(0, &decision)
    costs[SHIFT], costs[RIGHT_ARC] = FORBIDDEN * state.ended, 0
    costs[REDUCE], costs[LEFT_ARC] = FORBIDDEN * (not headed), FORBIDDEN * headed
    for move in range(N_MOVES):
        if costs[move] == 0 and (best < 0 or decision.scores[move] > decision.scores[best]):
            best = move
    if gold == NULL:
        return best
    add_oracle_costs(state, gold, costs)
    move = learn_move(parser.moves, &decision, costs)
    return best if explore else move


cdef inline hash_t waiting(const State* state) noexcept nogil:
    """The UPOS of the nearest word under the top of the stack that still has no head."""
    cdef int depth = state.depth - 1
    while depth and state.nodes[state.stack[depth]].head != state.tokens.absent:
        depth -= 1
    return token(&state.tokens, state.stack[depth])[<int>UPOS]


cdef void add_pairs(ArcEager parser, const Tokens* tokens, int top, int next, Decision* decision) noexcept nogil:
    """Chen et al. 2008: how often TOP and a word around NEXT form a short dependency, in either direction."""
    cdef uint16_t payloads[3][2]
    cdef int at[2]
    cdef int offset, rightward, i, shift, gap = min(next - top, 3)
    cdef hash_t key, tags = token(tokens, top)[<int>UPOS] + 2 * token(tokens, next)[<int>UPOS] | 1
    for offset in range(3):
        for rightward in range(2):
            at[1 - rightward], at[rightward] = top, next + offset - 1
            parser.pair_key.keys(tokens, at, direction_salt(rightward), &key)
            payloads[offset][rightward] = find(&parser.pairs.lines, key)
    for i in range(parser.pair_features.shape[0]):
        offset, shift = parser.pair_features[i, 0] + 1, parser.pair_features[i, 1]
        if parser.pair_features[i, 2] <= gap <= parser.pair_features[i, 3]:
            key = mix(((i * 4 + gap) * 8 + (payloads[offset][0] >> shift & 7)) * 8 + (payloads[offset][1] >> shift & 7))
            parser.moves.add_row(key, decision)
            parser.moves.add_row(key * tags, decision)


cdef void add_oracle_costs(const State* state, const int* gold, int* costs) noexcept nogil:
    """How many gold arcs each move puts out of reach."""
    cdef int top = state.stack[state.depth], next = state.next, i
    cdef int last = next if state.ended else state.tokens.n, stacked_children = 0, buffered_children = 0
    for i in range(1, state.depth + 1):
        stacked_children += gold[state.stack[i]] == next and state.nodes[state.stack[i]].head == state.tokens.absent
    for i in range(next, last + 1):
        buffered_children += gold[i] == top
    cdef bint head_stacked = state.nodes[gold[next]].stacked
    costs[SHIFT] += stacked_children + head_stacked
    costs[REDUCE] += buffered_children
    costs[LEFT_ARC] += buffered_children + (gold[top] == 0 or next < gold[top] <= last)
    costs[RIGHT_ARC] += stacked_children
    costs[RIGHT_ARC] += gold[next] != top and (head_stacked or gold[next] == 0 or next < gold[next] <= last)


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
