"""Which lemma of the sketches table a typed word most likely means."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Literal, NamedTuple

from parser_core.text.spelling import Spelling
from treetally_stats.corpus.shards import shards_of
from treetally_stats.sketches.near_words import WordList, is_slip
from treetally_stats.sketches.table import SketchTable, WordRows
from treetally_stats.storage import parquet
from treetally_stats.storage.manifest import Manifest
from treetally_stats.storage.store import Store

Link = Literal["typed", "spelling", "lemma", "near"]  # how a reading is related to what was typed
_RARE_PER_MILLION, _ALWAYS_RARE = 3, 10
# How many times as common another reading must be, to be shown in place of a rare word; and the lemma of any form.
_OVER_RARE, _OVER_SLIP, _OVER_FORM = 10, 50, 200
_MOST_TOKENS_READ, _ENOUGH_OCCURRENCES = 6_000_000, 5
_LEAST_SHARE = 0.1  # of a form's occurrences; a rarer lemma of it is an error of the lemmatizer


class Reading(NamedTuple):
    rows: WordRows
    link: Link


class Found(NamedTuple):
    typed: str
    rows: WordRows  # of the likeliest reading
    others: list[Reading]
    suggestions: list[str]  # if the table has no reading but near words


def spellings_of(word: str) -> list[str]:
    """The word as typed, and then in the usual cases and with either apostrophe."""
    word = word.encode(errors="replace").decode().strip().replace("\n", " ")
    composed = unicodedata.normalize("NFC", word)
    quoted = [composed, composed.replace("’", "'"), composed.replace("'", "’")]
    cases = str, str.lower, str.capitalize, str.upper
    return list(dict.fromkeys([word, *(case(one) for case in cases for one in quoted)]))


class WordFinder:
    def __init__(self, store: Store, manifest: Manifest, table: SketchTable) -> None:
        self._store, self._manifest, self._table = store, manifest, table
        self._rare = max(_ALWAYS_RARE, _RARE_PER_MILLION * manifest["tokens"] / 1e6)

    @cached_property
    def _word_list(self) -> WordList:
        """All words of the table. That takes a whole pass, so it is made only for a word that is rare or unknown."""
        return WordList(self._table.word_counts(), Spelling(self._manifest["spelling"]))

    def _lemmas_of(self, spellings: list[str], is_rare: bool) -> list[str]:
        """The lemmas that the corpus has for the first of these forms that it has. A common form is soon found."""
        found = {spelling: Counter[str]() for spelling in spellings}
        read, tokens = partial(parquet.columns_of, names=["forms", "lemmas"]), 0
        for shard in sorted(dict.fromkeys(shards_of(self._manifest["inputs"])), key=lambda shard: shard.text_path):
            table = self._store.read_some(shard.labelled_path(self._manifest["model"] or ""), read)
            sentences = table["forms"].to_pylist()
            for number in {at for form in spellings for at, forms in enumerate(sentences) if form in forms}:
                for form, lemma in zip(sentences[number].split("\t"), table["lemmas"][number].as_py().split("\t")):
                    if form in found and lemma not in ("", "_"):
                        found[form][lemma] += 1
            tokens += shard.tokens
            if (
                not is_rare
                or tokens >= _MOST_TOKENS_READ
                or sum(map(Counter.total, found.values())) >= _ENOUGH_OCCURRENCES
            ):
                break
        lemmas = next(filter(None, found.values()), Counter())
        return [lemma for lemma, count in lemmas.most_common() if count >= _LEAST_SHARE * lemmas.total()]

    def _add(self, readings: dict[str, Reading], words: Iterable[str], link: Link) -> None:
        for word in words:
            if word not in readings and (rows := self._table.rows_of(word)):
                readings[word] = Reading(rows, link)

    def _outweighs(self, other: Reading, typed: WordRows) -> bool:
        ratio = other.rows.count / typed.count
        if typed.count > self._rare:
            return other.link == "lemma" and ratio >= _OVER_FORM
        if other.link == "near":
            return ratio >= _OVER_SLIP and is_slip(typed.word, other.rows.word)
        return ratio >= _OVER_RARE

    def find(self, word: str, *, exact: bool = False, guess: bool = False) -> Found:
        """The word as typed stays, unless it is stray beside another reading; with `exact` it always does.

        With `guess`, a word that has no reading gives way to one that is one edit away.
        """
        spellings = spellings_of(word)
        typed = self._table.rows_of(spellings[0])
        readings = {typed.word: Reading(typed, "typed")} if typed else {}
        is_rare, near = typed.count <= self._rare, list[str]()
        self._add(readings, spellings[1:], "spelling")
        self._add(readings, self._lemmas_of(spellings, is_rare), "lemma")
        if all(one.rows.count <= self._rare for one in readings.values()):
            self._add(readings, self._word_list.spellings_of(typed.word), "spelling")
            near = self._word_list.near(typed.word)
        own = sorted(readings.values(), key=lambda one: -one.rows.count)
        close = [other for other in near if not own or self._word_list.is_one_edit_from(typed.word, other)]
        self._add(readings, close, "near")
        hints = [
            one
            for one in readings.values()
            if one.link == "near" and (not own or one.rows.count >= _OVER_RARE * own[0].rows.count)
        ]
        if exact:
            chosen = typed
        elif typed:
            chosen = next((one.rows for one in own + hints if self._outweighs(one, typed)), typed)
        elif own:
            chosen = own[0].rows
        else:
            chosen = (
                hints[0].rows if guess and hints and self._word_list.is_one_edit_from(typed.word, near[0]) else typed
            )
        return Found(typed.word, chosen, [one for one in own + hints if one.rows is not chosen], [] if own else near)
