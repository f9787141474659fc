"""Which spellings count as the same word."""

import re
import unicodedata

_DIGITS = re.compile("[1-9]")


def fold_form(text: str) -> str:
    """Composes accents and turns every digit into 0."""
    return _DIGITS.sub("0", unicodedata.normalize("NFC", text))


def fold_case(text: str) -> str:
    return text.lower()


def fold_word(text: str) -> str:
    return fold_case(fold_form(text))
