"""Noticing a dev or test set that is also in the training set."""

from collections.abc import Sequence

from parser_core.base.progress import log
from parser_core.sentence import Sentence

_MOST_BY_CHANCE = 0.15  # of the words; real treebanks repeat greetings and formulas across their splits


def warn_of_overlap(train: Sequence[Sentence], held_out: Sequence[Sentence], name: str) -> None:
    """Warns if much of the `held_out` set, which messages call by `name`, is also in the training set."""
    known = {tuple(tree.forms) for tree in train} if held_out else set()
    shared = [tree for tree in held_out if tuple(tree.forms) in known]
    if sum(map(len, shared)) > _MOST_BY_CHANCE * sum(map(len, held_out)):
        log.warning(
            "Warning: %d of the %d %s sentences are also in the training set, so scores on them flatter; the first: %s",
            len(shared),
            len(held_out),
            name,
            shared[0].fault("take it out of one of the two"),
        )
