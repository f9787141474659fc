"""Finds the rules that explain a treebank's multiword tokens."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.tokenizer.multiwords.split_pass import (
    BACK,
    FIRST_PAIR,
    FRONT,
    LONGEST_AFFIX,
    TOKENS_WITH_RULE,
    WHOLE,
    WORD_AT_STEM,
)
from parser_core.tokenizer.multiwords.splitter import Rule

NOTHING = Rule(FRONT, "", ())
_MIN_TYPES = 2  # of tokens, for a rule or its words to apply to new ones
_MIN_TYPES_TO_REPAIR = 10  # a change to the stem can make up a word, and so needs more evidence
_LONGEST_CHAIN = 5  # in words
_LEAST_EXPECTED = 0.03  # tokens of the treebank, for a chain of words that it lacks to become a rule
_EDGE, _STEM = "<edge>", "<stem>"


class Split(NamedTuple):
    token: str  # folded, like its words
    words: tuple[str, ...]
    is_range: bool


class Analysis(NamedTuple):
    front: Rule
    back: Rule
    stem_word: int  # which of the words the stem is


def _chain(rule: Rule) -> list[str]:
    """A rule's words in order, from the token's edge to the stem."""
    return [_EDGE, *(reversed(rule.words) if rule.side == BACK else rule.words), _STEM]


@dataclass(frozen=True)
class LearnedRules:
    analyses: dict[Split, Analysis]
    types: Counter[Rule]  # how many distinct tokens have each rule
    composed: list[Rule]  # that no token of the treebank has
    accents: dict[str, str]

    def descriptions(self, rules: Sequence[Rule]) -> Array:
        """A row for each, as split_pass.pyx reads it."""
        numbers: dict[object, int] = {}
        rows = np.zeros((len(rules), FIRST_PAIR + _LONGEST_CHAIN + 1), np.int32)
        for row, rule in zip(rows, rules):
            chain = _chain(rule)
            pairs = [numbers.setdefault((rule.side, *pair), len(numbers) + 1) for pair in pairwise(chain)]
            row[TOKENS_WITH_RULE], row[WORD_AT_STEM] = self.types[rule], pairs[-1]
            row[FIRST_PAIR : FIRST_PAIR + len(pairs)] = pairs[: _LONGEST_CHAIN + 1]
        return rows


def _bare(letter: str) -> str:
    return unicodedata.normalize("NFD", letter)[0]


def _dropped_accents(splits: Sequence[Split]) -> dict[str, str]:
    """Maps accented letters to those of the stem alone, where an ending moves the stress: dáme is da me."""
    dropped, kept = Counter[str](), Counter[str]()
    for token, (first, *_), _ in splits:
        if len(first) > 2 and list(map(_bare, first)) == list(map(_bare, token[: len(first)])):
            for written, letter in zip(token, first[:-1]):
                if written != _bare(written):
                    (kept if letter == written else dropped)[written] += 1
    if dropped.total() < _MIN_TYPES_TO_REPAIR:
        return {}
    return {letter: _bare(letter) for letter in sorted(dropped) if dropped[letter] > kept[letter]}


def _analysed(split: Split, spread: Mapping[str, int], accents: Mapping[str, str]) -> Analysis | None:
    """The stem is the word that the fewest other tokens have, if enough of it shows in the token."""
    token, words, is_range = split
    own = min(range(len(words)), key=lambda number: (spread[words[number]], -len(words[number])))
    word, before = words[own], "".join(words[:own])
    if own == 0 and "".join(accents.get(letter, letter) for letter in token[: len(word)]) == word:
        token = word + token[len(word) :]
    size = next((size for size in range(len(word), 0, -1) if word[:size] in token[own > 0 :]), 0)
    first = len(before) if token.startswith(before + word[:size]) else token.find(word[:size], own > 0)
    start, end = token[:first], token[first + size :]
    fits = bool(start) == (own > 0) and bool(end) == (own < len(words) - 1) and (end or size == len(word))
    if not fits or 2 * size < len(word) or max(len(start), len(end)) > LONGEST_AFFIX:
        return None
    front = Rule(FRONT, start, words[:own], "", is_range) if start else NOTHING
    return Analysis(front, Rule(BACK, end, words[own + 1 :], word[size:], is_range) if end else NOTHING, own)


def _productive(types: Counter[Rule], spread: Mapping[str, int]) -> set[Rule]:
    """The rules that several tokens have, or whose words they have."""
    repairs = Counter[str]()
    for rule, count in types.items():
        repairs[rule.repair] += count
    return {
        rule
        for rule, count in types.items()
        if (count >= _MIN_TYPES or all(spread[word] > _MIN_TYPES for word in rule.words))
        and (not rule.repair or repairs[rule.repair] >= _MIN_TYPES_TO_REPAIR)
    }


def _composed(types: Counter[Rule], side: int) -> list[Rule]:
    """New rules for likely chains of words that are simply written together, which the treebank happens to lack."""
    plain = [rule for rule in types if rule.side == side and rule.words and not rule.repair]
    plain = [rule for rule in plain if rule.affix == "".join(rule.words) and rule.is_range]
    following: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for rule in plain:
        for word, after in pairwise(_chain(rule)):
            following[word][after] += types[rule]
    found: list[Rule] = []
    pending: list[tuple[tuple[str, ...], float]] = [((_EDGE,), following[_EDGE].total())]
    while pending:
        chain, expected = pending.pop()
        total = following[chain[-1]].total()
        for word, count in following[chain[-1]].items():
            if (own := expected * count / total) < _LEAST_EXPECTED:
                continue
            if word == _STEM:
                words = chain[:0:-1] if side == BACK else chain[1:]
                found.append(Rule(side, "".join(words), words, "", True))
            elif len(chain) <= _LONGEST_CHAIN:
                pending.append(((*chain, word), own))
    return [rule for rule in found if rule not in types and len(rule.affix) <= LONGEST_AFFIX]


def learn_rules(splits: Sequence[Split]) -> LearnedRules:
    """Learns rules from the distinct tokens of several words. One that no productive rule explains is listed whole."""
    spread, accents = Counter(word for split in splits for word in set(split.words)), _dropped_accents(splits)
    found = {split: analysis for split in splits if (analysis := _analysed(split, spread, accents))}
    productive = {NOTHING} | _productive(Counter(rule for one in found.values() for rule in one[:2]), spread)
    analyses = {
        split: found[split]
        if split in found and {found[split].front, found[split].back} <= productive
        else Analysis(Rule(WHOLE, split.token, split.words, "", split.is_range), NOTHING, 0)
        for split in splits
    }
    types = Counter(rule for analysis in analyses.values() for rule in (analysis.front, analysis.back))
    return LearnedRules(analyses, types, _composed(types, FRONT) + _composed(types, BACK), accents)
