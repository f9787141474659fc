"""Characters that people type in place of a treebank's own: ligatures, wide letters, other digits, look-alikes.

Unicode's compatibility forms and its list of confusable characters say which may be the same. The treebank says which
of them is the usual one.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypedDict

from parser_core.text.characters import characters_of
from parser_core.text.kin import family_of

_SAME_LETTERS = ("<compat>", "<font>", "<wide>", "<narrow>", "<isolated>", "<initial>", "<medial>", "<final>")
_FEWEST_USES = 3  # of a character, for others to be read as it
_RARER = 20  # times; a look-alike that the treebank has too must be so much rarer,
_SHARED_WORDS = 0.25  # and so many of its words must also occur in the usual spelling
# How marks are typed on keyboards that lack them, which is not in Unicode's data; by the ends of the marks' names.
_TYPED = {"DOUBLE DANDA": ("||",), "DANDA": ("|",), "ETHIOPIC FULL STOP": ("\u1361\u1361", "::")}
_CODE_POINTS = 0x20000
_ADDRESS = re.compile(r"(?<![!-~])((?=[!-~]*?(?:://|www\.|\w@\w))[!-~]+)")  # in ASCII


class VariantsState(TypedDict):
    stand_ins: dict[str, str]  # from what is typed to what the treebank has
    own: str  # the treebank's characters that Unicode would decompose, or that are digits; they stay as they are


@cache
def _compatible(character: str) -> str:
    """A digit's ASCII form, or the plain letters of a ligature or of a wide, bold or joined letter."""
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if character.isalpha() and unicodedata.decomposition(character).startswith(_SAME_LETTERS):
        plain = unicodedata.normalize("NFKC", character)
        return plain if all(unicodedata.category(one)[0] in "LM" for one in plain) else character
    return character


@cache
def _look_alikes() -> list[set[str]]:
    """Groups of single characters that have the same skeleton (Unicode's report 39)."""
    from confusable_homoglyphs.confusables import confusables_data  # only training needs it

    links = {key.strip("\u200e"): [one["c"].strip("\u200e") for one in own] for key, own in confusables_data.items()}

    def prototype(character: str) -> str:
        """The data links it to each of its look-alikes, and those only to it."""
        linked = links.get(character, [character])
        return max([character, *linked], key=lambda one: (len(links.get(one, ())), one))

    groups = defaultdict(set)
    for character in filter(str.isprintable, map(chr, range(_CODE_POINTS))):
        if unicodedata.is_normalized("NFC", character) and _compatible(character) == character:
            groups["".join(map(prototype, unicodedata.normalize("NFD", character)))].add(character)
    return [group for group in groups.values() if len(group) > 1]


def _is_mark(character: str) -> bool:
    return unicodedata.category(character)[0] in "PS" or unicodedata.category(character) == "Lm"


def _may_stand_in(typed: str, usual: str) -> bool:
    """Letters of different scripts, and most that look like ASCII's, are different letters. So are kinds of dash."""
    if _is_mark(typed) and _is_mark(usual):
        names = unicodedata.name(typed, "") + unicodedata.name(usual, "")
        is_dash = "dash" in (family_of(typed), family_of(usual)) and names.count("HYPHEN") < 2
        return not is_dash and names.count("QUOTATION") + names.count("APOSTROPHE") + names.count("QUOTE") < 2
    scripts = {unicodedata.name(one, "?").split()[0] for one in (typed, usual)}
    is_same_sort = typed.isalpha() and unicodedata.category(typed) == unicodedata.category(usual)
    return is_same_sort and len(scripts) == 1 and not (typed.isascii() or usual.isascii())


def _confused(counts: Counter[str], words: set[str]) -> Iterator[tuple[str, str]]:
    def is_variant(typed: str, usual: str) -> bool:
        if not counts[typed] or counts[typed] * _RARER > counts[usual]:
            return not counts[typed]
        own = [word for word in words if typed in word]
        return typed.isalpha() and sum(word.replace(typed, usual) in words for word in own) > _SHARED_WORDS * len(own)

    for group in _look_alikes():
        usuals = sorted((one for one in group if counts[one] >= _FEWEST_USES), key=lambda one: (-counts[one], one))
        for typed in sorted(group) if usuals else ():
            usual = next((one for one in usuals if _may_stand_in(typed, one)), typed)
            if usual != typed and is_variant(typed, usual):
                yield typed, usual


def _garbled(words: Iterable[str], letters: Iterable[str]) -> dict[str, str]:
    """Accented Latin letters whose UTF-8 was once read as Windows-1252, as `Ã©` for `é`."""
    latin = (letter for letter in letters if letter.isalpha() and "\xc0" <= letter <= "\u017f")
    garbled, text = {letter.encode().decode("cp1252", "ignore"): letter for letter in latin}, " ".join(words)
    return {
        typed: usual
        for typed, usual in garbled.items()
        if len(typed) == 2 and typed.isprintable() and text.count(typed) < text.count(usual)
    }


def learn_variants(forms: Iterable[str]) -> VariantsState:
    words = Counter(unicodedata.normalize("NFC", form) for form in forms)
    counts = Counter("".join(words.elements()))
    stand_ins = dict(_confused(counts, set(words)))
    for typed, usual in list(stand_ins.items()):  # a small treebank may lack the capital
        if typed.islower() and len(typed.upper() + usual.upper()) == 2 and not counts[typed.upper()]:
            stand_ins.setdefault(typed.upper(), usual.upper())
    for usual in (character for character, count in counts.most_common() if count >= _FEWEST_USES):
        name = unicodedata.name(usual, "")
        for typed in next((own for end, own in _TYPED.items() if name.endswith(end)), ()):
            if typed not in words:
                stand_ins.setdefault(typed, usual)
        # ASCII stands for its wide letters or its script's digits, if a treebank has only those.
        if (plain := _compatible(usual)) != usual and plain.isascii() and len(plain) == 1 and not counts[plain]:
            stand_ins.setdefault(plain, usual)
    stand_ins |= _garbled(words, counts)
    own = sorted(one for one, count in counts.items() if _compatible(one) != one and count >= _FEWEST_USES)
    stand_ins = {typed: usual for typed, usual in stand_ins.items() if usual not in stand_ins}
    return {"stand_ins": stand_ins, "own": "".join(own)}


class Variants:
    def __init__(self, state: VariantsState) -> None:
        self._stand_ins, self._own = state["stand_ins"], state["own"]
        self._sequences: dict[str, list[str]] = {}  # by their first characters
        for typed in (typed for typed in self._stand_ins if len(typed) > 1):
            self._sequences.setdefault(typed[0], []).append(typed)
        self._in_ascii = [typed for typed in self._stand_ins if len(typed) == 1 and typed.isascii()]
        self._usual: dict[str, str] = {}

    def _changes(self, text: str) -> dict[str, str]:
        characters = (
            {typed for typed in self._in_ascii if typed in text} if text.isascii() else set(characters_of(text))
        )
        for character in characters.difference(self._usual):
            plain = character if character in self._own else _compatible(character)
            self._usual[character] = "".join(self._stand_ins.get(one, one) for one in plain)
        return {character: self._usual[character] for character in characters if self._usual[character] != character}

    def respelled(self, text: str, filler: str = "") -> str:
        """The text as the treebank would have it. With a `filler`, all stays in its place, and ligatures stay."""
        sequences = (typed for first, own in self._sequences.items() if first in text for typed in own if typed in text)
        changes = {typed: self._stand_ins[typed] + filler * (len(typed) - 1) for typed in sequences}
        changes |= {typed: usual for typed, usual in self._changes(text).items() if len(usual) == 1 or not filler}
        pieces = _ADDRESS.split(text) if any(map(str.isascii, changes)) else [text]
        for typed, usual in changes.items():
            pieces[::2] = [piece.replace(typed, usual) for piece in pieces[::2]]
        return "".join(pieces)
