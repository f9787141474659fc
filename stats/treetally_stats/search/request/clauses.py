"""What a request asks, clause by clause. An edge is known by its dependent, since a word has one head."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from treetally_stats.search.request.expressions import Expression

LABEL = "deprel"
# What a request may ask of an edge, and the feature of its dependent that has it.
EDGE_FEATURES = {"label": LABEL, **{part: f"{LABEL}.{part}" for part in ("1", "2", "3", "deep")}}
FARTHEST = 1 << 20  # more words than any sentence has
ORDERINGS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def feature_named(written: str) -> str:
    """The feature that a request names. Grew writes `Number__psor` for `Number[psor]`."""
    return re.sub(r"(?<=[^_])__(\w+)$", r"[\1]", written)


def as_number(text: str) -> float | None:
    try:
        return float(text) if text[-1:].isdecimal() else None
    except ValueError:
        return None


@dataclass(frozen=True)
class Test:
    """A condition on one feature of a word, or on one field of a sentence's metadata."""

    name: str
    sign: str  # =, <>, one of the ORDERINGS, `present` or `absent`
    values: tuple[str, ...] = ()  # alternatives
    expression: Expression | None = None  # in their place

    def holds(self, value: str | None) -> bool:
        """Only `absent` holds where there is no value. A number is in order only with numbers."""
        if value is None or self.sign in ("present", "absent"):
            return (value is None) == (self.sign == "absent")
        if self.sign not in ORDERINGS:
            return (self.expression.matches(value) if self.expression else value in self.values) == (self.sign == "=")
        if (bound := as_number(self.values[0])) is None:
            return ORDERINGS[self.sign](value, self.values[0])
        return (number := as_number(value)) is not None and ORDERINGS[self.sign](number, bound)


@dataclass(frozen=True)
class Features:
    """The node passes all tests of one of the alternatives."""

    node: str
    alternatives: tuple[tuple[Test, ...], ...]


@dataclass(frozen=True)
class Relation:
    """`first` is the head or an ancestor of `second`; or the edges of these two cross."""

    kind: Literal["head", "ancestor", "crossing"]
    first: str
    second: str


@dataclass(frozen=True)
class Distance:
    """Bounds on the place of `second` less that of `first`, or on the absolute value of that."""

    first: str
    second: str
    lowest: int
    highest: int
    is_absolute: bool = False


@dataclass(frozen=True)
class Agreement:
    """Two features both have a value, and it is the same; or it is not."""

    first: str
    second: str
    features: tuple[str, str]
    is_equal: bool


@dataclass(frozen=True)
class OfSentence:
    test: Test  # of its metadata


@dataclass(frozen=True)
class Projective:
    wanted: bool


@dataclass
class Block:
    """The clauses between braces. A node that an enclosing block has is the same node here."""

    nodes: list[str] = field(default_factory=list)
    edges: dict[str, str] = field(default_factory=dict)  # the dependent of each named edge
    clauses: list["Clause"] = field(default_factory=list)


@dataclass(frozen=True)
class Filter:
    """A match stays if it can be extended to the block (`with`), or if it cannot (`without`)."""

    block: Block
    wanted: bool


Clause = Features | Relation | Distance | Agreement | OfSentence | Projective | Filter


def may_repeat(node: str) -> bool:
    """Whether the node may be a word that another node has too."""
    return node.endswith("$")
