"""Lists of small numbers by key, in the form that compiled code reads."""

from collections.abc import Iterable, Mapping

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.kernels.index import index_state


def listed_by_key(lists: Mapping[int, Iterable[int]]) -> tuple[IndexState, Array]:
    """An index of where each key's list starts, and the lists in turn. Each ends with 0; place 0 has an empty one."""
    members, starts = [0], []
    for numbers in lists.values():
        starts.append(len(members))
        members += [*numbers, 0]
    return index_state(list(lists), starts), np.array(members, np.int32)
