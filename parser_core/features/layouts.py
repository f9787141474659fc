"""What each kind of table counts, and where a count's bucket lies in the table's 16-bit payload."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TypeVar

from parser_core.base.arrays import Array
from parser_core.features.catalog import GENERATIVE, GENERATIVE_CLUSTERS, META, TemplateSet
from parser_core.features.notation import category
from parser_core.features.parts import Factor, Kind

Number = TypeVar("Number", int, Array)

BUCKETS = "OLMH"
BUCKET_BITS = 2
META_KINDS = ("core", "tag", "word")  # a bucket alone, with the head's tag, and with a frequent head word
FREQUENCY_BUCKETS = ("none", "1", "2-7", "8-14", "15+")
FREQUENCY_FLOORS = (1, 2, 8, 15)
FREQUENCY_BITS = 3
MAGNITUDE_FLOORS = (60, 300, 2000)  # they divide `15+`, which holds most of a large corpus's occurrences
ANY_DISTANCE = (0,)
PART_LANES = (int(Kind.SIBLING), int(Kind.INSIDE), int(Kind.OUTSIDE))
GRANDCHILD_LANES = PART_LANES[1:]
PAIR_LANES = tuple(range(6))


@dataclass(frozen=True)
class Counted:
    """A template that is counted in some of its lanes."""

    factor: str
    template: str
    lanes: tuple[int, ...]


def bucket_shift(lane: Number) -> Number:
    return BUCKET_BITS * lane


def frequency_shift(length: Number) -> Number:
    """Word pairs of length 1 and 2 also carry a bucket of their plain frequency."""
    return 8 + FREQUENCY_BITS * (length - 1)


def magnitude_shift(length: Number) -> Number:
    """The position of the two bits that say how many MAGNITUDE_FLOORS a pair reaches."""
    return 14 * (length - 1)


def layout_of(templates: TemplateSet) -> list[Counted]:
    lanes = {Factor.ON_PAIR: PAIR_LANES, Factor.ON_TRIPLE: PART_LANES}
    return [
        Counted(factor.name, name, lanes.get(factor, ANY_DISTANCE))
        for factor, names in templates.items()
        for name in names
    ]


def in_categories(layout: Sequence[Counted], categories: Collection[str]) -> list[Counted]:
    """The templates in these categories. Without categories, those that have a word."""
    if not categories:
        return [entry for entry in layout if category(entry.template).endswith("WM")]
    return [entry for entry in layout if category(entry.template) in categories]


def meta_layout(template_set: str, categories: Collection[str]) -> list[Counted]:
    """A category that the compact set has no template of is taken from Table 1."""
    chosen = in_categories(layout_of(META[template_set]), categories)
    lacking = set(categories) - {category(entry.template) for entry in chosen}
    return chosen + in_categories(layout_of(META["full"]), lacking) if lacking else chosen


def generative_layout(clusters: bool) -> list[Counted]:
    return layout_of({Factor.ON_ARC: GENERATIVE + GENERATIVE_CLUSTERS if clusters else GENERATIVE})


BIGRAM, TRIGRAM, HEADLESS, SKIPPING = "hw, dw", "hw, dw, cw", "dw, cw", "hw, cw"
# Each entry is ranked by itself.
SUBTREES = [
    Counted("ON_ARC", BIGRAM, ANY_DISTANCE),
    Counted("ON_TRIPLE", TRIGRAM, (int(Kind.SIBLING),)),
    Counted("ON_TRIPLE", HEADLESS, (int(Kind.SIBLING),)),
    Counted("ON_TRIPLE", TRIGRAM, GRANDCHILD_LANES),
    Counted("ON_TRIPLE", SKIPPING, GRANDCHILD_LANES),  # in UD, a verb and a preposition stand so
]
PAIRS = [Counted("ON_ARC", BIGRAM, (1, 2))]

PART_NAMES = ("sibling", "inner-grandchild", "outer-grandchild")


def spelled_out(factor: str, template: str, lane: int) -> tuple[str, str]:
    """The template in the paper's own letters, with h or d for `a`, and the name of the part."""
    if factor not in ("ON_PAIR", "ON_TRIPLE"):
        return template, "arc"
    return re.sub(r"\ba(?=[-+.wpux])", "hd"[lane // 3], template), PART_NAMES[lane % 3]
