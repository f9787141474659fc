"""A column that some sentences leave `_` while others have it is not annotated there, and must not be learned as `_`.

A classifier learns it from the other sentences, given all other columns and the tree, and fills it in. So every stage
of every kind of model can learn from all sentences.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, groupby

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import log
from parser_core.model.consistency.column_classifier import FIELDS, ColumnClassifier
from parser_core.sentence import Sentence, column_of

_NAMES = {"upos": "UPOS", "xpos": "XPOS", "feats": "FEATS", "deprels": "DEPREL"}
_TOO_MANY_TO_MISS = 25  # values that a stretch would have at the treebank's rate
_FEW_TO_MISS = 3  # the same for a whole file


def _unannotated(treebank: Sequence[Sentence], column: str) -> Array:
    """Which sentences lack the column. Any word may lack FEATS or XPOS, so only a file or a long stretch counts."""
    is_blank = np.array([set(getattr(tree, column)) <= {"_"} for tree in treebank])
    if is_blank.all() or not is_blank.any():
        return np.zeros(len(treebank), bool)
    values = Counter(value == "_" for value in column_of([tree for tree in treebank if getattr(tree, column)], column))
    if column in ("upos", "deprels") or not values[True]:
        return is_blank
    files = Counter(tree.source for tree in treebank)
    annotated_files = {tree.source for tree, blank in zip(treebank, is_blank) if not blank}
    rate = values[False] / sum(len(tree) for tree in treebank if tree.source in annotated_files)
    found = np.zeros(len(treebank), bool)
    for (source, blank), own in groupby(range(len(treebank)), lambda at: (treebank[at].source, is_blank[at])):
        numbers = list(own)
        needed = _FEW_TO_MISS if len(numbers) == files[source] else _TOO_MANY_TO_MISS
        found[numbers] = blank and rate * sum(len(treebank[number]) for number in numbers) >= needed
    return found


def with_filled_columns(treebank: Sequence[Sentence]) -> list[Sentence]:
    """Lemmas are not filled in, since the lemmatizer passes over words without one."""
    blanks = {column: own for column in FIELDS if (own := _unannotated(treebank, column)).any()}
    filled = [tree.copy() for tree in treebank] if blanks else list(treebank)
    for column, is_blank in list(blanks.items()):
        classifier = ColumnClassifier(filled, column, is_blank, [name for name in FIELDS if name not in blanks])
        classifier.apply(classifier.fit(np.flatnonzero(~is_blank)), np.flatnonzero(is_blank))
        values = classifier.values
        for tree, blank, stop in zip(filled, is_blank, accumulate(map(len, filled))):
            if blank:
                setattr(tree, column, values[stop - len(tree) : stop])
        del blanks[column]
        log.warning(
            "Warning: %d of %d sentences have no %s, so theirs are model-labelled, after the others; the first: %s",
            is_blank.sum(),
            len(filled),
            _NAMES[column],
            filled[is_blank.argmax()].fault(f"{_NAMES[column]} is not annotated"),
        )
    return filled
