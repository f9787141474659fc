"""Two sketches side by side: of two words, or of one word in two corpora."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import hash_strings
from treetally_stats.sketches import keys
from treetally_stats.sketches.readings import Found
from treetally_stats.sketches.sketcher import Sketcher, check_sizes
from treetally_stats.sketches.table import WordRows

_PREFERENCE = 2  # in logDice, which is a factor of 4: with a smaller difference, a collocate goes with both


def _shared_tag(sides: Sequence[WordRows], asked: str | None) -> str | None:
    """The tag that was asked for, or else the one that both have most, or else the commonest of either."""
    tags = list(dict.fromkeys(tag for rows in sides for tag in rows.tags))
    if asked:
        return next((tag for tag in tags if tag.lower() == asked.lower()), asked)
    return max(tags, key=lambda tag: min(rows.tags[tag] / max(rows.count, 1) for rows in sides), default=None)


def _aligned(sides: Sequence[WordRows], tag: str | None) -> Array:
    """For each collocation of either side with this tag, its row on both: [2, collocations], with -1 for none."""
    chosen = [np.flatnonzero(rows.hashes("upos") == hash_strings([tag or ""])[0]) for rows in sides]
    names = ("collocate", "collocate_upos", "relation", "role")
    own_keys = [keys.keys_of(*map(rows.hashes, names))[own] for rows, own in zip(sides, chosen)]
    every = np.unique(np.concatenate(own_keys))
    places = np.full((2, len(every)), -1)
    for side in range(2):
        places[side, np.searchsorted(every, own_keys[side])] = chosen[side]
    return places


def _collocate(sides: Sequence[WordRows], places: list[int]) -> dict[str, Any]:
    found = [rows.row(place) if place >= 0 else None for rows, place in zip(sides, places)]
    row = found[0] or found[1] or {}
    return {
        "lemma": row["collocate"],
        "upos": row["collocate_upos"],
        "counts": [one["count"] if one else 0 for one in found],
        "logdice": [float(rows.scores[place]) if place >= 0 else None for rows, place in zip(sides, places)],
    }


def _relation(sides: Sequence[WordRows], places: Array, limit: int) -> dict[str, Any]:
    """One relation's collocates: those that go with the first side, with both, and with the second."""
    first, second = (np.append(rows.scores if rows else [], -np.inf)[own] for rows, own in zip(sides, places))
    lead, rows = first - second, [one.row(own.max()) if own.max() >= 0 else None for one, own in zip(sides, places)]
    lists = {
        "first": (lead >= _PREFERENCE, first),
        "both": (abs(lead) < _PREFERENCE, np.minimum(first, second)),
        "second": (lead <= -_PREFERENCE, second),
    }
    found = {name: (rows[0] or rows[1] or {})[name] for name in ("relation", "role")}
    found["totals"] = [row["total"] if row else 0 for row in rows]
    for name, (belongs, scores) in lists.items():
        best = np.flatnonzero(belongs)[np.argsort(-scores[belongs], kind="stable")[:limit]]
        found[name] = [_collocate(sides, own) for own in places[:, best].T.tolist()]
    return found


def compare(
    sketchers: Sequence[Sketcher], found: Sequence[Found], upos: str | None, limit: int, relations: int | None
) -> dict[str, Any]:
    """docs/sketches.md describes the result."""
    check_sizes(limit, 0, relations)
    sides = [one.rows for one in found]
    tag = _shared_tag(sides, upos)
    places = _aligned(sides, tag)
    groups = np.maximum(*(np.append(rows.groups, -1)[own] for rows, own in zip(sides, places)))
    compared = [_relation(sides, places[:, groups == group], limit) for group in np.unique(groups)]
    shares = [max(rows.tags[tag or ""], 1) for rows in sides]  # so that the commoner side does not decide the order
    compared.sort(key=lambda one: (-sum(np.divide(one["totals"], shares)), one["relation"], one["role"]))
    first, second = ({**one.about(own), "tokens": one.tokens} for one, own in zip(sketchers, found))
    listed = compared[:relations]
    return {
        "first": first,
        "second": second,
        "upos": tag,
        "relations": listed,
        "more_relations": len(compared) - len(listed),
    }
