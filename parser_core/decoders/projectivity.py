"""Crossing arcs, and the projective tree closest to a given one."""

from collections.abc import Sequence

import numpy as np

from parser_core.decoders.eisner import Eisner


def _ancestors(heads: Sequence[int]) -> list[list[int]]:
    """For each position, its head, that head's head, and so on up to the root."""
    chains: list[list[int]] = [[]]
    for head in heads:
        chain = [head]
        while chain[-1]:
            chain.append(heads[chain[-1] - 1])
        chains.append(chain)
    return chains


def non_projective_words(heads: Sequence[int]) -> list[int]:
    """The positions, from 1, whose arc spans a word that does not descend from its head."""
    above = [set(chain) for chain in _ancestors(heads)]
    return [
        word
        for word, head in enumerate(heads, 1)
        if any(head not in above[inner] for inner in range(min(head, word) + 1, max(head, word)))
    ]


def projectivize(heads: Sequence[int]) -> list[int]:
    """Keeps as many arcs as a projective tree can; the other words move to their nearest possible ancestor."""
    if not non_projective_words(heads):
        return list(heads)
    size = len(heads) + 1
    scores = np.zeros((size, size), np.int32)
    for word, chain in enumerate(_ancestors(heads)):
        for height, ancestor in enumerate(chain):
            scores[ancestor, word] = max(1, 8 - height) if height else 8 * size
    best = Eisner().best_tree(np.ones_like(scores), scores, single_root=list(heads).count(0) == 1)
    assert best is not None
    return best[1]
