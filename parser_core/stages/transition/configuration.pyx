"""The first configuration of a sentence, and the dynamic oracle (Goldberg and Nivre 2012)."""

import numpy as np

MOVES = (Move.SHIFT, Move.REDUCE, Move.LEFT_ARC, Move.RIGHT_ARC)


cdef int start(Configuration* state, int n, int absent, Arena arena) except -1 nogil:
    cdef Children childless = Children(absent, absent)
    cdef int word
    state.n, state.absent, state.depth, state.next, state.ended = n, absent, 0, 1, False
    state.nodes = <Node*>arena.take((absent + 1) * sizeof(Node))
    # Two absent words lie under the stack, so that its top two can always be read.
    state.stack = <int*>arena.take((n + 2) * sizeof(int)) + 1
    (state.stack - 1)[0] = state.stack[0] = absent
    for word in range(absent + 1):
        state.nodes[word] = Node(head=absent, left=childless, right=childless, stacked=False)
    return 0


cdef void add_oracle_costs(const Configuration* state, const int* gold, int* costs) noexcept nogil:
    """How many gold arcs each move puts out of reach."""
    cdef int top = top_of(state), next = state.next, i
    cdef int last = next if state.ended else state.n, stacked_children = 0, buffered_children = 0
    for i in range(1, state.depth + 1):
        stacked_children += gold[state.stack[i]] == next and not has_head(state, state.stack[i])
    for i in range(next, last + 1):
        buffered_children += gold[i] == top
    cdef bint head_stacked = state.nodes[gold[next]].stacked
    costs[<int>SHIFT] += stacked_children + head_stacked
    costs[<int>REDUCE] += buffered_children
    costs[<int>LEFT_ARC] += buffered_children + (gold[top] == 0 or next < gold[top] <= last)
    costs[<int>RIGHT_ARC] += stacked_children
    costs[<int>RIGHT_ARC] += gold[next] != top and (head_stacked or gold[next] == 0 or next < gold[next] <= last)


def costs_after(heads, moves):
    """The oracle's cost of each allowed move, after `moves` that leave words on the stack and in the buffer."""
    cdef const int[::1] gold = np.array([0, *heads], np.int32)
    cdef Arena arena = Arena()
    cdef Configuration state
    cdef int costs[N_MOVES]
    start(&state, len(heads), len(heads) + 1, arena)
    for move in moves:
        make_move(&state, move)
    forbid_moves(&state, costs)
    add_oracle_costs(&state, &gold[0], costs)
    return {Move(move): cost for move, cost in enumerate(costs) if cost < FORBIDDEN}
