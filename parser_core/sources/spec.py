"""A source as the model file describes it, and the tables that sources read."""

from collections.abc import Mapping
from typing import NamedTuple, Required, TypedDict

from parser_core.base.arrays import Array
from parser_core.features.neighbours import Neighbours
from parser_core.kernels.table import Table


class Probe(NamedTuple):
    """One bucket that a bucketed source reads."""

    template: int
    lanes: list[int]  # that share weights
    shift: int  # of the bucket in the payload
    bits: int


class SourceSpec(TypedDict, total=False):
    type: Required[str]  # its name in TYPES
    name: str  # of the method that it belongs to
    scale: float
    factor: str
    templates: list[str]
    bits: int  # hashed: of the number of weights
    table: str
    probes: list[Probe]
    kinds: list[str]  # bucketed: what a bucket is joined with, of core (nothing), tag and word
    tags: int  # bucketed: how many tag classes, and frequent words, there are
    words: int
    nearest: int  # transformed: Q
    breadth: int


class Sieve(TypedDict):
    bits: Array


StoredTable = Array | Neighbours | Sieve
OpenTable = Table | Neighbours | Sieve
Tables = Mapping[str, OpenTable]
