"""The counts of a search, which those of other files can be added to."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from treetally_stats.search.grouping import Key, Values
from treetally_stats.search.request.clauses import as_number


def per_million(count: int, words: int) -> float:
    return 1e6 * count / words if words else 0.0


def _in_order(values: Values) -> list[tuple[int, float, str]]:
    """Numbers come first, in their order, and no value last."""
    numbers = [None if value is None else as_number(value) for value in values]
    return [(2 if one is None else number is None, number or 0, one or "") for one, number in zip(values, numbers)]


@dataclass
class Tally:
    count: int = 0  # of matches
    words: int = 0  # in the sentences that meet the conditions on metadata
    groups: Counter[Values] = field(default_factory=Counter)
    sizes: Counter[Values] = field(default_factory=Counter)  # those words, by the keys that are metadata
    found_names: set[str] = field(default_factory=set)  # the request's features and fields that the corpus has

    def as_json(self) -> list[Any]:
        return [self.count, self.words, list(self.groups.items()), list(self.sizes.items()), sorted(self.found_names)]

    def add_json(self, other: list[Any]) -> None:
        count, words, groups, sizes, found_names = other
        self.count, self.words = self.count + count, self.words + words
        self.groups.update({tuple(values): number for values, number in groups})
        self.sizes.update({tuple(values): number for values, number in sizes})
        self.found_names.update(found_names)

    def totals(self) -> dict[str, Any]:
        return {"count": self.count, "words": self.words, "per_million": per_million(self.count, self.words)}

    def rows(self, keys: Sequence[Key], limit: int | None) -> list[dict[str, Any]]:
        """The `limit` largest groups. Those of metadata alone, such as years, are then put in their own order."""
        largest = sorted(self.groups.items(), key=lambda group: (-group[1], _in_order(group[0])))[:limit]
        if all(key.node is None for key in keys):
            largest.sort(key=lambda group: _in_order(group[0]))
        rows = []
        for values, count in largest:
            of_sentence = tuple(value for key, value in zip(keys, values) if key.node is None)
            words = self.sizes[of_sentence] if of_sentence else self.words
            rows.append(
                {"values": list(values), "count": count, "words": words, "per_million": per_million(count, words)}
            )
        return rows

    def grouped(self, keys: Sequence[Key], limit: int | None) -> dict[str, Any]:
        """The groups as the command and the service give them in JSON."""
        rows = self.rows(keys, limit)
        return {"by": [key.written for key in keys], "groups": rows, "more_groups": len(self.groups) - len(rows)}
