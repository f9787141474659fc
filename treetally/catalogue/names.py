"""The catalogue of Universal Dependencies' treebanks, and the names that they go by.

treebanks.tsv has the facts of UD 2.18, from its own pages. Sizes, licences, genres and quality are those of 2.14.
"""

import csv
import difflib
import math
import os
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike

UD_RELEASE = "2.18"
_WORDLESS_QUALITY = (0.01, 0.06)  # UD divides the score of a treebank whose text is licensed apart
_FEWEST_WORDS_WITH_TRAIN = 30_000  # a smaller treebank often has only a test file
_UNKNOWN_QUALITY = 0.5  # for one that is too new to have a score, or failed a validation and so has 0
_LIKE_A_NAME = re.compile(r"[^\W\d_][\w' -]{1,60}")


@dataclass(frozen=True)
class Entry:
    repository: str
    language: str
    code: str
    iso3: str
    text: str  # the language's folder in FineWeb 2, if it can have one
    words: int  # 0 if unknown
    licence: str
    genres: tuple[str, ...]
    quality: float

    @property
    def name(self) -> str:
        return f"{self.code}_{self.repository.partition('-')[2].lower()}"

    @property
    def is_default(self) -> bool:
        return self == next(entry for entry in catalogue() if entry.language == self.language)

    @property
    def has_words(self) -> bool:
        return not _WORDLESS_QUALITY[0] <= self.quality <= _WORDLESS_QUALITY[1]

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Higher is better: word forms, then a training file, then quality with a bonus for genres and for size."""
        bonus = 0.02 * min(len(self.genres), 5) + 0.1 * math.log10(min(max(self.words, 100), 300_000))
        return self.has_words, self.words >= _FEWEST_WORDS_WITH_TRAIN, (self.quality or _UNKNOWN_QUALITY) + bonus


@cache
def catalogue() -> list[Entry]:
    """All treebanks by language, with each language's default first."""
    lines = (files("treetally") / "catalogue" / "treebanks.tsv").read_text("utf-8").splitlines()
    entries = [
        Entry(
            **{name: row[name] for name in ("repository", "language", "code", "iso3", "text")},
            words=int(row["words"] or 0),
            licence=row["licence"],
            genres=tuple(row["genres"].split()),
            quality=float(row["quality"] or 0),
        )
        for row in csv.DictReader(lines, delimiter="\t")
    ]
    return sorted(sorted(entries, key=lambda entry: entry.rank, reverse=True), key=lambda entry: entry.language)


def _folded(name: str) -> str:
    return re.sub("[ _-]+", "_", name.strip().casefold())


def _names_of(entry: Entry) -> tuple[str, ...]:
    return entry.language, entry.code, entry.name, entry.iso3, entry.repository, entry.repository.removeprefix("UD_")


def entries_named(name: str) -> list[Entry]:
    """The treebank of that name, or the language's treebanks with its default first. Empty for an unknown name."""
    for kind in range(len(_names_of(catalogue()[0]))):
        if found := [entry for entry in catalogue() if _folded(_names_of(entry)[kind]) == _folded(name)]:
            return sorted(found, key=lambda entry: entry.rank, reverse=True)
    return []


def near_names(name: str) -> list[str]:
    known = {_folded(own): own for entry in catalogue() for own in _names_of(entry)[:3]}
    return [known[one] for one in difflib.get_close_matches(_folded(name), known, n=4, cutoff=0.72)]


def required_entries(name: str) -> list[Entry]:
    if found := entries_named(name):
        return found
    near = f"did you mean {', '.join(near_names(name))}? " if near_names(name) else ""
    raise TreetallyError(f"there is no language or treebank {name[:60]!r}; {near}`treetally languages` lists them")


def entries_meant_by(source: PathLike) -> list[Entry]:
    """What a model's or treebank's argument names in the catalogue. Empty for a path, which wins if it exists.

    A word that is neither, but is close to a name, raises an error that offers the near ones.
    """
    if not isinstance(source, str) or not _LIKE_A_NAME.fullmatch(source) or os.path.lexists(source):
        return []
    if not (found := entries_named(source)) and (near := near_names(source)):
        raise TreetallyError(
            f"there is no file or language {source!r}; did you mean {', '.join(near)}? Or check the path"
        )
    return found
