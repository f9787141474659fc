"""A few sentences with several roots are slips. Left as they are, they would let every parse have several."""

from collections.abc import Sequence

from parser_core.base.progress import log
from parser_core.sentence import Sentence

_MOST_SLIPS = 0.1  # as a share of the sentences; a treebank with more has several roots on purpose


def _joined(tree: Sentence) -> Sentence:
    """The further roots hang on the one with the most children."""
    roots = [word for word, head in enumerate(tree.heads, 1) if not head]
    main, joined = max(roots, key=tree.heads.count), tree.copy()
    joined.heads, joined.deprels = list(tree.heads), list(tree.deprels)
    for word in (word for word in roots if word != main):
        joined.heads[word - 1] = main
        if tree.deprels and tree.deprels[word - 1] == tree.deprels[main - 1]:
            joined.deprels[word - 1] = "dep"
    return joined


def with_single_roots(treebank: Sequence[Sentence]) -> list[Sentence]:
    slips = [tree for tree in treebank if tree.heads.count(0) > 1]
    if not slips or len(slips) > _MOST_SLIPS * len(treebank):
        return list(treebank)
    second_root = slips[0].heads.index(0, slips[0].heads.index(0) + 1) + 1
    log.warning(
        "Warning: %d of %d sentences have several roots, and are learned as if they had one; the first: %s",
        len(slips),
        len(treebank),
        slips[0].fault("a second root; give it a head", second_root),
    )
    return [_joined(tree) if tree.heads.count(0) > 1 else tree for tree in treebank]
