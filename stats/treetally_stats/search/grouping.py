"""The keys that matches are counted by."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from treetally_stats.search.index.columns import Column
from treetally_stats.search.plan import Plan
from treetally_stats.search.request.clauses import EDGE_FEATURES, feature_named

Values = tuple[str | None, ...]  # one for each key
_MOST_KEYS = 8


class Key(NamedTuple):
    written: str
    node: int | None  # None for a field of the metadata
    name: str


def _key(written: str, plan: Plan) -> Key:
    owner, dot, name = written.partition(".")
    if owner not in plan.numbers:
        if dot and owner != "meta":
            nodes = ", ".join(plan.numbers) or "none"
            raise TreetallyError(f"cannot group by {written}: the pattern has no node {owner} (it has {nodes})")
        return Key(written, None, name or owner)
    if owner in plan.nodes:
        return Key(written, plan.numbers[owner], feature_named(name.partition(".")[0]) or "form")
    if (name or "label") not in EDGE_FEATURES:
        raise TreetallyError(f"cannot group by {written}: an edge has {', '.join(EDGE_FEATURES)}")
    return Key(written, plan.numbers[owner], EDGE_FEATURES[name or "label"])


def keys_of(by: Sequence[str], plan: Plan) -> list[Key]:
    """Reads keys such as `O.lemma`, `e.label` and `year`. A node's name alone stands for its form."""
    if len(by) > _MOST_KEYS:
        raise TreetallyError(f"matches are grouped by at most {_MOST_KEYS} keys; leave some out")
    return [_key(written.encode(errors="replace").decode(), plan) for written in by]


def count_values(columns: Sequence[Column], places: Sequence[Array], weights: Array | None = None) -> Counter[Values]:
    """How often each combination of values occurs, where each column is read at its own places."""
    codes = [column.codes[own] for column, own in zip(columns, places)]
    groups = firsts = np.zeros(len(codes[0]), np.int64)
    for column, own in zip(columns, codes):
        _, firsts, groups = np.unique(groups * column.size + own, return_index=True, return_inverse=True)
    values = zip(*(map(column.value, own[firsts].tolist()) for column, own in zip(columns, codes)))
    return Counter(dict(zip(values, np.bincount(groups, weights).astype(np.int64).tolist())))
