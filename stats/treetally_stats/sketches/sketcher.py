"""A word's sketch: its collocates in each relation, ranked by logDice."""

from typing import Any

import numpy as np

from parser_core.base.errors import TreetallyError
from parser_core.features.batch import hash_strings
from treetally_stats.counts import runs
from treetally_stats.sketches import keys
from treetally_stats.sketches.examples import Example, Examples
from treetally_stats.sketches.readings import Found, WordFinder, spellings_of
from treetally_stats.sketches.table import Row, SketchTable, WordRows
from treetally_stats.storage.store import Store


def _pointers(row: Row) -> list[int]:
    return sorted(row[name] for name in keys.EXAMPLES if row[name] != runs.NO_EXAMPLE)


def _ranked(rows: WordRows, limit: int) -> list[list[Row]]:
    """The best rows of each tag, relation and role."""
    order = np.lexsort((-rows.numbers("count"), -rows.scores, rows.groups))
    return [
        [{**rows.row(at), "score": rows.scores[at], "own_total": rows.collocate_totals[at]} for at in group[:limit]]
        for group in np.split(order, np.flatnonzero(np.diff(rows.groups[order])) + 1)
    ]


def check_sizes(limit: int, examples: int, relations: int | None) -> None:
    if limit < 1 or examples < 0 or (relations is not None and relations < 1):
        raise TreetallyError("ask for at least one collocate and relation, and for no negative number of examples")


class Sketcher:
    """Makes sketches from a word's own rows, its collocates' totals and example sentences. Threads may share it."""

    def __init__(self, store: Store) -> None:
        manifest = store.manifest()
        self.store, self.tokens, self.table = store, manifest["tokens"], SketchTable(store, manifest)
        self.finder, self._examples = WordFinder(store, manifest, self.table), Examples(store, manifest)

    def _read_examples(self, rows: list[Row], count: int, with_trees: bool) -> dict[int, Example]:
        dependents = ((row, row["collocate" if row["role"] == "head" else "word"]) for row in rows)
        wanted = ((pointer, lemma) for row, lemma in dependents for pointer in _pointers(row)[:count])
        return self._examples.read(wanted, with_trees)

    def about(self, found: Found) -> dict[str, Any]:
        """What a sketch says of its word, and of what else may have been meant."""
        others = [{"word": one.rows.word, "count": one.rows.count, "link": one.link} for one in found.others]
        return {
            "word": found.rows.word,
            "typed": found.typed,
            "count": found.rows.count,
            "tags": dict(found.rows.tags),
            "other_readings": others,
            "suggestions": found.suggestions,
            "min_count": self.table.min_count,
        }

    def sketch(
        self, found: Found, upos: str | None, limit: int, examples: int, relations: int | None
    ) -> dict[str, Any]:
        """docs/sketches.md describes the result. A word that the table lacks has no relations."""
        check_sizes(limit, examples, relations)
        groups, tags = _ranked(found.rows, limit) if found.rows else [], found.rows.tags
        groups = [group for group in groups if upos is None or group[0]["upos"].lower() == upos.lower()]
        groups.sort(key=lambda rows: (-tags[rows[0]["upos"]], rows[0]["upos"], -rows[0]["total"], rows[0]["relation"]))
        read = self._read_examples([row for group in groups[:relations] for row in group], examples, with_trees=False)

        def collocate(row: Row) -> dict[str, Any]:
            return {
                "lemma": row["collocate"],
                "upos": row["collocate_upos"],
                "count": row["count"],
                "total": int(row["own_total"]),
                "logdice": float(row["score"]),
                "examples": [read[pointer].as_record() for pointer in _pointers(row)[:examples] if pointer in read],
            }

        def relation(group: list[Row]) -> dict[str, Any]:
            about = {name: group[0][name] for name in ("upos", "relation", "role", "total")}
            return {**about, "collocates": list(map(collocate, group))}

        listed = list(map(relation, groups[:relations]))
        return {**self.about(found), "relations": listed, "more_relations": len(groups) - len(listed)}

    def trees(self, word: str, collocation: dict[str, str]) -> list[Example]:
        """The examples of the row that has these values."""
        rows = self.table.rows_of(spellings_of(word)[0]) or self.finder.find(word).rows
        is_wanted = np.ones(len(rows), np.bool_)
        for name, value in collocation.items():
            is_wanted &= rows.hashes(name) == hash_strings(spellings_of(value)[:1])[0]
        found = self._read_examples(
            list(map(rows.row, np.flatnonzero(is_wanted).tolist())), len(keys.EXAMPLES), with_trees=True
        )
        return [found[pointer] for pointer in sorted(found)]
