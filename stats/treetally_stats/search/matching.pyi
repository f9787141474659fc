from collections.abc import Callable, Sequence
from enum import IntEnum

from parser_core.base.arrays import Array

class Action(IntEnum):
    TRY_ANY = 0
    TRY_HEAD = 1
    TRY_DEPENDENT = 2
    PASSES = 3
    DIFFERS = 4
    IS_HEAD = 5
    IS_ANCESTOR = 6
    DISTANCE = 7
    LENGTH = 8
    AGREES = 9
    DISAGREES = 10
    CROSSES = 11
    SENTENCE_PASSES = 12
    PROJECTIVE = 13
    EXTENDS = 14
    FOUND = 15
    MATCH = 16

def find_matches(
    steps: Array,
    shown: int,
    masks: Sequence[Array],
    values: Sequence[Array],
    starts: Array,
    heads: Array,
    receive: Callable[[Array], None],
) -> None: ...
def look_up(table: Array, codes: Array) -> Array: ...
