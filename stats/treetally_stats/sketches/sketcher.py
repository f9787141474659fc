"""A word's sketch: its collocates in each relation, ranked by logDice (Rychlý 2008)."""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.features.batch import hash_strings
from parser_core.text.spelling import Spelling
from treetally_stats.counts import runs
from treetally_stats.sketches import keys
from treetally_stats.sketches.examples import Example, Examples
from treetally_stats.storage import parquet
from treetally_stats.storage.store import Store, numbered

if TYPE_CHECKING:
    from treetally_stats.sketches.near_words import WordList

Row = dict[str, Any]  # of the sketches table
_MAX_LOG_DICE = 14
# They are read as dictionaries, since making those would import Arrow's compute functions, which is slow.
_STRINGS = ("word", "upos", "relation", "role", "collocate", "collocate_upos")


def _numbers(table: pa.Table, name: str) -> Array:
    """Arrow's usual ways to and from NumPy import pandas, which takes longer than a whole sketch."""
    return np.concatenate([np.empty(0, np.int64), *map(np.from_dlpack, table[name].chunks)])


def _spellings(word: str) -> list[str]:
    word = word.encode(errors="replace").decode().strip().replace("\n", " ")
    composed = unicodedata.normalize("NFC", word)
    quoted = [composed, composed.replace("’", "'"), composed.replace("'", "’")]
    return list(dict.fromkeys([word, *(case(one) for case in (str, str.lower, str.capitalize) for one in quoted)]))


def _pointers(row: Row) -> list[int]:
    return sorted(row[name] for name in keys.EXAMPLES if row[name] != runs.NO_EXAMPLE)


class Sketcher:
    """Makes sketches from a word's own rows, its collocates' totals and example sentences. Threads may share it."""

    def __init__(self, store: Store) -> None:
        manifest = store.manifest()
        if "sketches" not in manifest["tables"]:
            command = f"treetally count MODEL PATH... -o {store.uri} --features sketches"
            raise TreetallyError(f"{store.uri} has no statistics for sketches; add them with `{command}`")
        self.store, self.tokens, self._table = store, manifest["tokens"], manifest["tables"]["sketches"]
        self._bits, self._examples = self._table["counts"]["bits"], Examples(store, manifest)
        self._spelling = Spelling(manifest["spelling"])

    @cached_property
    def _word_list(self) -> "WordList":
        """All words of the table. That takes a whole pass, so it is made only for a word not found otherwise."""
        from treetally_stats.sketches.near_words import WordList

        paths = (numbered(self._table["folder"], number) for number in range(1 << self._bits))
        read = partial(parquet.columns_of, names=["word", "count"])
        return WordList((self.store.read_some(path, read) for path in paths), self._spelling)

    def _likely_spellings(self, word: str) -> Iterator[str]:
        yield from _spellings(word)
        yield from filter(None, [self._word_list.spelling_of(_spellings(word)[0])])

    def _rows_of(self, word: str) -> tuple[str, pa.Table, Array]:
        """The first spelling that the table has, some of the table, and which of those rows are the word's."""
        for spelling in self._likely_spellings(word):
            lowest, highest = keys.key_span(spelling)
            path = numbered(self._table["folder"], runs.range_of(lowest, self._bits))
            table = self.store.read_some(
                path, partial(parquet.rows_near, lowest=lowest, highest=highest, as_dictionaries=_STRINGS)
            )
            if len(table) and len(own := np.flatnonzero(keys.hashes_of(table["word"]) == hash_strings([spelling])[0])):
                return spelling, table, own
        return _spellings(word)[0], table, np.empty(0, np.int64)

    def _totals(self, wanted: Array) -> Array:
        totals, ranges = np.zeros(len(wanted), np.int64), wanted >> (63 - self._bits)
        for number in np.flatnonzero(np.bincount(ranges)).tolist():
            table = self.store.read_table(numbered(f"{self._table['folder']}/{keys.TOTALS}", number))
            places = np.searchsorted(_numbers(table, "key"), wanted[ranges == number])
            totals[ranges == number] = _numbers(table, "total")[places]
        return totals

    def _ranked(self, table: pa.Table, own: Array, limit: int) -> list[list[Row]]:
        """The best rows of each tag, relation and role, with the commonest tag and relation first."""
        tags, relations, roles, collocates, collocate_tags = (
            keys.hashes_of(table[name])[own] for name in ("upos", "relation", "role", "collocate", "collocate_upos")
        )
        is_head = roles == hash_strings([keys.ROLES[0]])[0]  # and then the collocate's role is number 1
        counts, totals = _numbers(table, "count")[own], _numbers(table, "total")[own]
        collocate_totals = self._totals(keys.keys_of(collocates, collocate_tags, relations, is_head))
        scores = _MAX_LOG_DICE + np.log2(2 * counts / (totals + collocate_totals))
        groups = keys.keys_of(tags, relations, roles)
        order = np.lexsort((-counts, -scores, groups))
        ranked = []
        for group in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            ranked.append(
                [
                    {**table.slice(own[at], 1).to_pylist()[0], "score": scores[at], "own_total": collocate_totals[at]}
                    for at in group[:limit]
                ]
            )
        return ranked

    def _read_examples(self, rows: list[Row], count: int, with_trees: bool) -> dict[int, Example]:
        dependents = ((row, row["collocate" if row["role"] == "head" else "word"]) for row in rows)
        wanted = ((pointer, lemma) for row, lemma in dependents for pointer in _pointers(row)[:count])
        return self._examples.read(wanted, with_trees)

    def sketch(self, word: str, upos: str | None, limit: int, examples: int, relations: int | None) -> dict[str, Any]:
        """docs/sketches.md describes the result. A word that the table lacks has no relations."""
        if limit < 1 or examples < 0 or (relations is not None and relations < 1):
            raise TreetallyError("ask for at least one collocate and relation, and for no negative number of examples")
        word, table, own = self._rows_of(word)
        groups, tags = self._ranked(table, own, limit) if len(own) else [], Counter[str]()
        for first, *_ in groups:
            tags[first["upos"]] += first["total"]
        groups = [group for group in groups if upos is None or group[0]["upos"].lower() == upos.lower()]
        groups.sort(key=lambda rows: (-tags[rows[0]["upos"]], rows[0]["upos"], -rows[0]["total"], rows[0]["relation"]))
        found = self._read_examples([row for group in groups[:relations] for row in group], examples, with_trees=False)

        def collocate(row: Row) -> dict[str, Any]:
            return {
                "lemma": row["collocate"],
                "upos": row["collocate_upos"],
                "count": row["count"],
                "total": int(row["own_total"]),
                "logdice": float(row["score"]),
                "examples": [found[pointer].as_record() for pointer in _pointers(row)[:examples] if pointer in found],
            }

        def relation(group: list[Row]) -> dict[str, Any]:
            about = {name: group[0][name] for name in ("upos", "relation", "role", "total")}
            return {**about, "collocates": list(map(collocate, group))}

        return {
            "word": word,
            "tags": dict(tags.most_common()),
            "min_count": self._table["min_count"],
            "relations": list(map(relation, groups[:relations])),
            "more_relations": len(groups) - len(groups[:relations]),
            "suggestions": [] if len(own) else self._word_list.near(word),
        }

    def trees(self, word: str, collocation: dict[str, str]) -> list[Example]:
        """The examples of the row that has these values."""
        _, table, own = self._rows_of(word)
        for name, value in collocation.items() if len(own) else ():
            own = own[keys.hashes_of(table[name])[own] == hash_strings(_spellings(value)[:1])[0]]
        rows = [table.slice(place, 1).to_pylist()[0] for place in own]
        found = self._read_examples(rows, len(keys.EXAMPLES), with_trees=True)
        return [found[pointer] for pointer in sorted(found)]
