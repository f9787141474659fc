"""Makes one consistent treebank of what a user gives, which may join files that were annotated differently."""

from collections.abc import Sequence

from parser_core.model.consistency.blank_columns import with_filled_columns
from parser_core.model.consistency.roots import with_single_roots
from parser_core.model.consistency.tagsets import with_one_tagset
from parser_core.sentence import Sentence


def consistent(treebank: Sequence[Sentence]) -> list[Sentence]:
    """Every change comes with a warning. The given sentences stay as they are."""
    return with_filled_columns(with_one_tagset(with_single_roots(treebank)))
