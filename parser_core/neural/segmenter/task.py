"""What a segmenter's network is trained on: one long run of atoms."""

from collections.abc import Sequence
from dataclasses import dataclass

from parser_core.base.arrays import Array

NO_CHOICE = -1


@dataclass(frozen=True, kw_only=True)
class SegmenterExamples:
    features: Array  # [atoms, fields]: rows of weights
    vectors: Array | None  # [atoms, width]: an encoder's, in bytes
    ends: Array  # [atoms, 2]: whether a token ends after each, and whether a sentence does
    # [atoms, 2]: the row of `fitting` for the front of a token that starts here, and for the back of one that ends here
    choices: Array  # NO_CHOICE if there is none
    fitting: Array  # [rows, most rules]: the rules to choose among, with the right one first; padded with -1


@dataclass(frozen=True, kw_only=True)
class SegmenterTask:
    treebank: SegmenterExamples
    silver: SegmenterExamples | None  # what a teacher segmented
    feature_rows: int
    rule_components: Sequence[Sequence[int]]  # rules share the weights of what they have in common
    seed: int
    threads: int
