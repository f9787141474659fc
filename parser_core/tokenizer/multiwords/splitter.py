"""Splits multiword tokens by learned rules for their fronts and backs."""

import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise, product
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch
from parser_core.features.lexicon import Lexicon
from parser_core.learning.ranker import Ranker
from parser_core.text.spelling import visible
from parser_core.text.surface import TokenExpansion
from parser_core.tokenizer.boundaries.word_notes import WordNotes
from parser_core.tokenizer.multiwords.split_pass import BACK, Splitting

Fold = Callable[[str], str]  # `Spelling.word`
_REMEMBERED = 1 << 14  # tokens


class Rule(NamedTuple):
    side: int  # FRONT, BACK or WHOLE
    affix: str  # the letters that it takes from the token, folded
    words: tuple[str, ...]  # what they stand for
    repair: str = ""  # what the stem gets at its end
    is_range: bool = False  # the token gets a range line


class Splits(TypedDict):
    rules: list[Rule]  # the first splits nothing off
    affixes: IndexState  # from a side and an affix to a place in `offered`
    offered: Array  # lists of rules
    counts: IndexState  # in the treebank: of tokens, of tokens with a pair of rules, and of stems
    tags: IndexState  # from a stem to a number for its commonest UPOS
    templates: list[str]
    lexical_templates: list[str]  # for the tokens that the treebank has
    weights: Array
    descriptions: NotRequired[Array]  # of the rules, with the columns that split_pass.pyx names; since format 5
    accents: NotRequired[dict[str, str]]  # letters that a stem has only inside a token, and what they become


class RuleAdvice(NamedTuple):
    """A segmenter's say on how some tokens split."""

    odds_of: Callable[[Array], Array]  # from the rules that fit them to its log-odds of each, against splitting nothing
    share: int  # in percent


def _is_combining(letters: str) -> bool:
    return bool(letters) and unicodedata.category(letters[0])[0] == "M"


def _place(form: str, letters: int, fold: Fold, before_mark: bool = False) -> int:
    """Where so many letters of the folded form end. Accents and invisible characters stay with their letter.

    But an ending may start with a vowel sign, and the place is then `before_mark`.
    """
    place = letters
    if len(fold(form)) != len(form):
        place = bisect_left(range(len(form)), letters, key=lambda end: len(fold(form[:end])))
    while 0 < place < len(form) and ((_is_combining(form[place]) and not before_mark) or not visible(form[place])):
        place += 1
    return place


def _words_of(rule: Rule, letters: str, fold: Fold) -> list[str]:
    """The words keep the token's own spelling if they merely divide it."""
    if "".join(rule.words) == rule.affix:
        ends = [_place(letters, count, fold) for count in accumulate(map(len, rule.words), initial=0)]
        return [letters[start:end] for start, end in pairwise(ends)]
    if rule.words and letters[:1].isupper():
        return [rule.words[0].capitalize(), *rule.words[1:]]
    return list(rule.words)


def apply_rules(form: str, front: Rule, back: Rule, fold: Fold, accents: Mapping[str, str]) -> TokenExpansion:
    first = _place(form, len(front.affix), fold)
    stop = _place(form, len(fold(form)) - len(back.affix), fold, _is_combining(back.affix))
    stem = [form[first:stop] + back.repair] if first < stop else []
    if stem and back.affix and accents:
        stem = ["".join(accents.get(letter, letter) for letter in stem[0][:-1]) + stem[0][-1]]
    words = [*_words_of(front, form[:first], fold), *stem, *_words_of(back, form[stop:], fold)]
    if len(words) < 2 or not all(visible(word).strip() and word == word.strip() for word in words):
        return False, [form]
    if "".join(words) == form:
        return front.is_range or back.is_range, words
    return True, [word.upper() for word in words] if form.isupper() and len(form) > 1 else words


class Splitter:
    def __init__(self, state: Splits, lexicon: Lexicon, notes: WordNotes) -> None:
        self._rules, self._spelling, self._notes = [Rule(*rule) for rule in state["rules"]], lexicon.spelling, notes
        self._splitting = Splitting(state, Ranker(state["weights"]), lexicon.vocabulary)
        self._accents, self._fold = state.get("accents", {}), lru_cache(_REMEMBERED)(self._spelling.word)
        self._expansion = lru_cache(_REMEMBERED)(self._expansion_of)

    def _expansion_of(self, form: str, front: int, back: int) -> TokenExpansion:
        return apply_rules(form, self._rules[front], self._rules[back], self._fold, self._accents)

    def endings(self, form: str, count: int) -> list[str] | None:
        """The words of the commonest rule that takes so many off the token's end."""
        folded = self._spelling.word(form)
        fitting = (rule for rule in self._rules if rule.side == BACK and len(rule.words) == count)
        return next((list(rule.words) for rule in fitting if folded.endswith(rule.affix)), None)

    def _folded(self, forms: Sequence[str]) -> list[str]:
        return self._spelling.word("\n".join(forms)).split("\n")

    def fitting_rules(self, forms: Sequence[str]) -> Array:
        """The front and back rules that fit each token, padded with -1: [tokens, 2, most rules]."""
        return self._splitting.fitting_rules(self._folded(forms))

    def rules_that_give(self, form: str, words: Sequence[str], fitting: Array) -> tuple[int, int] | None:
        """The places, among a token's `fitting` rules, of the first front and back ones that make these words of it."""
        fronts, backs = ([rule for rule in side if rule >= 0] for side in fitting.tolist())
        wanted = self._folded(words)
        for (front, front_rule), (back, back_rule) in product(enumerate(fronts), enumerate(backs)):
            if self._folded(self._expansion(form, front_rule, back_rule)[1]) == wanted:
                return front, back
        return None

    def split(
        self, forms: list[str], stops: Sequence[int], advice: RuleAdvice | None = None
    ) -> dict[int, TokenExpansion]:
        """Finds the tokens that split, and returns each split by its index. Sentences end at `stops`."""
        if len(self._rules) == 1:
            return {}
        batch = Batch([forms[first:stop] for first, stop in pairwise([0, *stops])], self._spelling)
        self._notes.write_tags(batch, batch.words)
        chosen = np.zeros((len(forms), 2), np.int32)
        mixed_in = (advice.odds_of(self.fitting_rules(forms)), advice.share) if advice else (None, 0)
        self._splitting.run(batch, self._folded(forms), np.arange(len(batch)), chosen, *mixed_in)
        places = np.flatnonzero(chosen.any(1))
        return {
            place: self._expansion(forms[place], front, back)
            for place, (front, back) in zip(places.tolist(), chosen[places].tolist())
        }
