"""Keeps a guessed lemma from being another word than its form. The form then stands in for it."""

import re
import unicodedata

from parser_core.text.addresses import find_addresses
from parser_core.text.points import has_points, unpointed
from parser_core.text.spelling import straighten

# Only such words need a closer look: those with a digit or a sign, but for an apostrophe or a hyphen after a letter.
_UNUSUAL = re.compile(r"[\d_]|[^\w'’-]|^\W")
_NUMBER = re.compile(r"(?:(?<!\w)[-−+.,])?\d(?:.*\d)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’\xa0\u202f])\d{3}(?:\1\d{3})*")
_NAME_ON_A_COMPUTER = re.compile(r"[@#]\w|.*\w[@\\_]\w|[/~].*\w|.*\w/\w.*/")


def _keeps_number(form: str, lemma: str) -> bool:
    """Whether the lemma has the form's number. It may lose the marks between thousands, as some treebanks do."""
    own, kept = _NUMBER.search(form), _NUMBER.search(lemma)
    if own is None or kept is None:
        return own is kept
    return kept[0] == own[0] or bool(
        (grouped := _GROUPED.fullmatch(own[0])) and kept[0] == own[0].replace(grouped[1], "")
    )


def _base_letters(word: str) -> list[list[str]]:
    """The start of each letter's Unicode name, so that ALEF WITH HAMZA ABOVE and ALEF WASLA are both ALEF."""
    return [unicodedata.name(letter, "").split()[:3] for letter in unpointed(word) if letter.isalpha()]


def _is_within(lemma: str, form: str) -> bool:
    letters = iter(_base_letters(form))
    return all(letter in letters for letter in _base_letters(lemma))


def _is_sound(form: str, lemma: str) -> bool:
    if has_points(lemma) and not has_points(form):  # the script came from one word, whose vowels it has
        return _is_within(lemma, form)
    if form.isalpha() or not _UNUSUAL.search(form):
        return True
    if _NAME_ON_A_COMPUTER.match(form) or next(find_addresses(form), None):
        return False
    return _keeps_number(form, lemma) and (any(map(str.isalnum, form)) or lemma == straighten(form))


def guarded(forms: list[str], guesses: list[str]) -> list[str]:
    return [lemma if lemma == form or _is_sound(form, lemma) else form for form, lemma in zip(forms, guesses)]
