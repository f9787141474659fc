"""Which spellings count as the same word."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NotRequired, TypedDict

from parser_core.text.characters import shortened
from parser_core.text.variants import Variants, VariantsState, learn_variants

# Controls, and Unicode's default-ignorable code points: soft hyphens, joiners, direction marks, selectors, fillers.
_INVISIBLE_RANGES = (
    "\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u034f\u061c\u115f\u1160\u17b4\u17b5\u180b-\u180f\u200b-\u200f"
    "\u202a-\u202e\u2060-\u206f\u3164\ufe00-\ufe0f\ufeff\uffa0\ufff0-\ufffb\U0001bca0-\U0001bca3"
    "\U0001d173-\U0001d17a\U000e0000-\U000e0fff"
)
INVISIBLE = re.compile(f"[{_INVISIBLE_RANGES}]")
# The scripts without spaces: Thai to Myanmar, Khmer, CJK with kana, and full-width forms.
UNSPACED = "\u0e00-\u109f\u1780-\u17ff\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_STRAIGHT = dict.fromkeys("’‘‚‛ʼ‹›", "'") | dict.fromkeys("“”„‟«»", '"')
_LONG_RUN_OF_SIGNS = re.compile(r"([^\w\s\x00-\x7f]{32})")
_MIN_EVIDENCE = 3  # words, for a capital to get another small letter than Unicode's default


class SpellingState(TypedDict):
    lenient: bool  # quotes are straightened, and invisible characters ignored
    small_letters: dict[str, str]  # of the capitals that do not take Unicode's default
    variants: NotRequired[VariantsState]  # since format 5


def composed(text: str) -> str:
    """The text in NFC. Sorting a run of marks takes time with its square, so a very long one is taken in parts."""
    if unicodedata.is_normalized("NFC", text):
        return text
    return "".join(unicodedata.normalize("NFC", part) for part in _LONG_RUN_OF_SIGNS.split(text))


def fold_form(text: str) -> str:
    """Composes accents and turns every digit into 0."""
    text = composed(text)
    for digit in "123456789":  # several times faster than a pattern
        text = text.replace(digit, "0")
    return text


def fold_word(text: str) -> str:
    return fold_form(text).lower()


def straighten(text: str) -> str:
    for curly, straight in _STRAIGHT.items():
        text = text.replace(curly, straight)
    return text


def has_invisible(text: str) -> bool:
    return bool(INVISIBLE.search(shortened(text)))


def visible(text: str) -> str:
    return INVISIBLE.sub("", text) if has_invisible(text) else text


def trimmed(form: str) -> str:
    """The form without invisible characters at its start and its end, unless it has no others."""
    shown = [place for place, character in enumerate(form) if not INVISIBLE.match(character)]
    return form[shown[0] : shown[-1] + 1] if shown else form


class Spelling:
    """How one model reads words."""

    def __init__(self, state: SpellingState) -> None:
        self.state = state
        self._variants = Variants(state["variants"]) if "variants" in state else None

    @classmethod
    def learn(cls, forms: Sequence[str]) -> "Spelling":
        """A capital's small letter is the one that its words have elsewhere: for I, that is i or ı."""
        words = {fold_form(form) for form in set(forms) if len(form) > 1}
        evidence = Counter(word[0] for word in words if word[0].islower() and word[0].upper() + word[1:] in words)
        small_letters = {"İ": "i"}  # the default adds a combining dot
        for letter, count in sorted(evidence.items()):
            default = letter.upper().lower()
            if len(default) == 1 and count >= max(_MIN_EVIDENCE, evidence[default] + 1):
                small_letters[letter.upper()] = letter
        return cls({"lenient": True, "small_letters": small_letters, "variants": learn_variants(forms)})

    @cached_property
    def without_variants(self) -> "Spelling":
        return Spelling({"lenient": self.state["lenient"], "small_letters": self.state["small_letters"]})

    def respelled(self, text: str, filler: str = "") -> str:
        """The text in the treebank's own characters. With a `filler`, each stays in its place."""
        return self._variants.respelled(text, filler) if self._variants else text

    def form(self, text: str) -> str:
        return fold_form(straighten(self.respelled(visible(text))) if self.state["lenient"] else text)

    def lower(self, text: str) -> str:
        for capital, small in self.state["small_letters"].items():
            text = text.replace(capital, small)
        return text.lower()

    def word(self, text: str) -> str:
        return self.lower(self.form(text))


LITERAL = Spelling({"lenient": False, "small_letters": {}})
