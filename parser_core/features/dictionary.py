"""A user's dictionary of forms with their lemmas, tags and features. It may have millions, so it is held as arrays."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.text.spelling import Spelling


class DictionaryRows(NamedTuple):
    """Where a form has several lemmas with the same tags, the first counts."""

    forms: list[str]
    lemmas: list[str]
    upos: list[str]
    feats: list[str]


class SortedMap(TypedDict):
    keys: Array
    values: Array  # of 32 bits, and never 0


class DictionaryState(TypedDict):
    tags: SortedMap  # from a word to a hash of all its UPOS
    feats: SortedMap  # from a word and UPOS to a hash of all their FEATS
    shared_values: SortedMap  # likewise, to a hash of the values that all those have
    lemma_numbers: SortedMap  # from a form, with or without UPOS and FEATS, to its lemma's number, from 1
    lemmas: Array  # all of them in UTF-8
    lemma_ends: Array


def _sorted_map(keys: Array, values: Array) -> SortedMap:
    distinct, firsts = np.unique(keys, return_index=True)
    return {"keys": distinct, "values": values[firsts].astype(np.uint32)}


def _look_up(table: SortedMap, keys: Array) -> Array:
    if not len(table["keys"]):
        return np.zeros(len(keys), np.uint32)
    places = np.searchsorted(table["keys"], keys).clip(max=len(table["keys"]) - 1)
    return np.where(table["keys"][places] == keys, table["values"][places], 0)


def _sets_by_key(keys: Array, values: Array) -> SortedMap:
    """Maps each key to a hash of the set of its values."""
    _, rows = np.unique(joined(keys, values), return_index=True)
    distinct, owners = np.unique(keys[rows], return_inverse=True)
    sums = np.zeros(len(distinct), np.uint64)
    np.add.at(sums, owners, joined(values[rows], 0))
    return _sorted_map(distinct, sums | np.uint64(1))


def _shared_values(keys: Array, bundles: Sequence[str]) -> SortedMap:
    """Maps each key to a hash of the values that all its bundles have."""

    @cache
    def common_to(one: str, other: str) -> str:
        return "|".join(value for value in one.split("|") if value in other.split("|"))

    shared: dict[int, str] = {}
    for key, bundle in zip(keys.tolist(), bundles):
        shared[key] = common_to(shared.get(key, bundle), bundle)
    return _sorted_map(np.fromiter(shared, np.uint64), hash_strings(list(shared.values())) | np.uint64(1))


def dictionary_state(rows: DictionaryRows, spelling: Spelling) -> DictionaryState:
    words = hash_strings(spelling.word("\n".join(rows.forms)).split("\n"))
    forms, upos, feats = hash_strings(rows.forms), hash_strings(rows.upos), hash_strings(rows.feats)
    numbers = {lemma: number for number, lemma in enumerate(dict.fromkeys(rows.lemmas), 1)}
    own = np.fromiter(map(numbers.__getitem__, rows.lemmas), np.uint32, len(forms))
    has_lemma, tagged = own != numbers.get("_", 0), joined(forms, upos)
    # FEATS are kept only where they tell one lemma from another.
    needs_feats = has_lemma & (_look_up(_sorted_map(tagged[has_lemma], own[has_lemma]), tagged) != own)
    keys = [forms[has_lemma], tagged[has_lemma], joined(tagged, feats)[needs_feats]]
    encoded = [lemma.encode() for lemma in numbers]
    return {
        "tags": _sets_by_key(words, upos),
        "feats": _sets_by_key(joined(words, upos), feats),
        "shared_values": _shared_values(joined(words, upos), rows.feats),
        "lemma_numbers": _sorted_map(
            np.concatenate(keys), np.concatenate([own[has_lemma], own[has_lemma], own[needs_feats]])
        ),
        "lemmas": np.frombuffer(b"".join(encoded), np.uint8),
        "lemma_ends": np.cumsum([0, *map(len, encoded)]),
    }


class UserDictionary:
    def __init__(self, state: DictionaryState) -> None:
        self._state = state

    def write_tags(self, batch: Batch) -> None:
        listed = _look_up(self._state["tags"], batch.fields[batch.words, Field.WORD])
        batch.fields[batch.words, Field.LISTED_TAGS] = joined(listed, 0)

    def write_feats(self, batch: Batch) -> None:
        """Fills the fields that depend on each word's UPOS, which the batch must have."""
        keys = joined(batch.fields[batch.words, Field.WORD], batch.fields[batch.words, Field.UPOS])
        batch.fields[batch.words, Field.LISTED_FEATS] = joined(_look_up(self._state["feats"], keys), 0)
        batch.fields[batch.words, Field.LISTED_VALUES] = joined(_look_up(self._state["shared_values"], keys), 0)

    def lemmas_of(self, forms: Sequence[str], upos: Array | None, feats: Array) -> list[str]:
        """Each form's lemma, or "" for none. `upos` and `feats` are hashes; without `upos`, any tag will do."""
        table, keys = self._state["lemma_numbers"], hash_strings(forms)
        if upos is None:
            numbers = _look_up(table, keys)
        else:
            exact = _look_up(table, joined(joined(keys, upos), feats))
            numbers = np.where(exact > 0, exact, _look_up(table, joined(keys, upos)))
        ends, text = self._state["lemma_ends"], self._state["lemmas"]
        return [bytes(text[ends[number - 1] : ends[number]]).decode() if number else "" for number in numbers.tolist()]
