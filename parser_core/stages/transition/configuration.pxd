# The state of the arc-eager parser within one sentence, its four moves, and what each move costs.

from parser_core.kernels.arena cimport Arena

cpdef enum Move:
    SHIFT  # pushes the next word
    REDUCE  # pops the top, which has its head
    LEFT_ARC  # makes the next word the head of the top, and pops that
    RIGHT_ARC  # makes the top the head of the next word, and pushes that

cdef enum:
    N_MOVES = 4
    FORBIDDEN = 1 << 20  # the cost of a move that the configuration does not allow


cdef struct Children:
    int outermost, second  # those on one side of their head


cdef struct Node:
    int head
    Children left, right
    bint stacked


cdef struct Configuration:
    int n
    int absent  # the position that stands for no word
    Node* nodes
    int* stack  # stack[depth] is the top
    int depth, next
    bint ended  # the input has run out, so the buffer holds at most `next`


cdef inline int top_of(const Configuration* state) noexcept nogil:
    return state.stack[state.depth]


cdef inline bint has_head(const Configuration* state, int word) noexcept nogil:
    return state.nodes[word].head != state.absent


cdef inline int pop(Configuration* state) noexcept nogil:
    state.nodes[top_of(state)].stacked = False
    state.depth -= 1
    return state.stack[state.depth + 1]


cdef inline void link(Configuration* state, int h, int d) noexcept nogil:
    cdef Children* side = &state.nodes[h].right if d > h else &state.nodes[h].left
    state.nodes[d].head = h
    side.second, side.outermost = side.outermost, d


cdef inline void make_move(Configuration* state, int move) noexcept nogil:
    if move == LEFT_ARC:
        link(state, state.next, top_of(state))
    elif move == RIGHT_ARC:
        link(state, top_of(state), state.next)
    if move == LEFT_ARC or move == REDUCE:
        pop(state)
    else:
        state.depth += 1
        state.stack[state.depth], state.nodes[state.next].stacked = state.next, True
        state.next = state.absent if state.ended else state.next + 1


cdef inline void forbid_moves(const Configuration* state, int* costs) noexcept nogil:
    cdef bint headed = has_head(state, top_of(state))
    costs[<int>SHIFT] = FORBIDDEN if state.ended else 0
    costs[<int>REDUCE] = 0 if headed else FORBIDDEN
    costs[<int>LEFT_ARC] = FORBIDDEN if headed else 0
    costs[<int>RIGHT_ARC] = 0


cdef int start(Configuration* state, int n, int absent, Arena arena) except -1 nogil
cdef void add_oracle_costs(const Configuration* state, const int* gold, int* costs) noexcept nogil
