"""Learns the rules of multiword tokens from a treebank, and how to choose among them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Batch, hash_strings, joined
from parser_core.features.index import counts_state
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import expand
from parser_core.learning import linear
from parser_core.learning.listing import listed_by_key
from parser_core.learning.ranker import Ranker
from parser_core.learning.schedule import Schedule
from parser_core.tokenizer.split_pass import BACK, FRONT, LONGEST_AFFIX, WHOLE, Splitting
from parser_core.tokenizer.splitter import Rule, Splits
from parser_core.tokenizer.surface import Token
from parser_core.tokenizer.word_notes import commonest_tags

REGIME = linear.Regime(epochs=8, rate=0.1, dropout=0.2)
_MIN_TYPES = 2  # of tokens, for a rule to apply to new ones
_MIN_TYPES_TO_REPAIR = 10
_WEIGHTS_PER_SPLIT = 200
_NOTHING = Rule(FRONT, "", ())

# `readings` is a word's commonest UPOS.
_TEMPLATES = """
    t.shape; t[-+]1w; t[-+]1.readings; t-1.readings, t+1.readings; t-2.readings, t-1.readings
    t+1.readings, t+2.readings
    t[-+]1.suffix[12]; t[-+]1.prefix1; t-1.suffix3; t-1.shape, t.shape; t+1.shape; t-2w, t-1.readings
"""
_LEXICAL_TEMPLATES = "tw; t.form; tw, t[-+]1.readings; tw, t[-+]1w"


class _Split(NamedTuple):
    token: str  # folded, like its words
    words: tuple[str, ...]
    is_range: bool


class _Analysis(NamedTuple):
    front: Rule
    back: Rule
    stem_word: int  # which of the words the stem is


def _analysed(split: _Split, spread: Mapping[str, int]) -> _Analysis | None:
    """The stem is the word that the fewest other tokens have, if enough of it shows in the token."""
    token, words, is_range = split
    own = min(range(len(words)), key=lambda number: (spread[words[number]], -len(words[number])))
    word, before = words[own], "".join(words[:own])
    size = next((size for size in range(len(word), 0, -1) if word[:size] in token[own > 0 :]), 0)
    first = len(before) if token.startswith(before + word[:size]) else token.find(word[:size], own > 0)
    start, end = token[:first], token[first + size :]
    fits = bool(start) == (own > 0) and bool(end) == (own < len(words) - 1) and (end or size == len(word))
    if not fits or 2 * size < len(word) or max(len(start), len(end)) > LONGEST_AFFIX:
        return None
    front = Rule(FRONT, start, words[:own], "", is_range) if start else _NOTHING
    return _Analysis(front, Rule(BACK, end, words[own + 1 :], word[size:], is_range) if end else _NOTHING, own)


def _types_needed(rule: Rule) -> int:
    """A rule that changes the stem can make up a word, and so needs more evidence."""
    return _MIN_TYPES_TO_REPAIR if rule.repair else _MIN_TYPES


def _analyses(splits: Sequence[_Split]) -> dict[_Split, _Analysis]:
    """A token that no productive rules explain is listed whole."""
    spread = Counter(word for split in splits for word in set(split.words))
    found = {split: analysis for split in splits if (analysis := _analysed(split, spread))}
    types = Counter(rule for analysis in found.values() for rule in (analysis.front, analysis.back))
    productive = {_NOTHING, *(rule for rule, count in types.items() if count >= _types_needed(rule))}
    return {
        split: found[split]
        if split in found and {found[split].front, found[split].back} <= productive
        else _Analysis(Rule(WHOLE, split.token, split.words, "", split.is_range), _NOTHING, 0)
        for split in splits
    }


def train_splitter(
    sentences: Sequence[list[Token]], batch: Batch, tags: Sequence[int], lexicon: Lexicon, schedule: Schedule
) -> Splits:
    """`batch` has the sentences' tokens, and `tags` a number for the UPOS of each of their words."""
    tokens, fold = list(chain.from_iterable(sentences)), lexicon.spelling.word
    splits = [_Split(fold(token.form), tuple(map(fold, token.words)), token.is_range) for token in tokens]
    known = _analyses([split for split in dict.fromkeys(splits) if len(split.words) > 1])
    analyses = [known.get(split, _Analysis(_NOTHING, _NOTHING, 0)) for split in splits]
    used = Counter(rule for analysis in analyses for rule in (analysis.front, analysis.back) if rule != _NOTHING)
    numbers = {rule: number for number, rule in enumerate([_NOTHING, *(rule for rule, _ in used.most_common())])}
    by_affix = defaultdict(list)
    for rule, number in list(numbers.items())[1:]:
        read_inwards = rule.affix[::-1] if rule.side == BACK else rule.affix
        by_affix[int(joined(hash_strings([read_inwards]), rule.side)[0])].append(number)
    affixes, offered = listed_by_key(by_affix)

    folded = [split.token for split in splits]
    stems = [token[len(one.front.affix) : len(token) - len(one.back.affix)] for token, one in zip(folded, analyses)]
    first_words = np.cumsum([0, *(len(token.words) for token in tokens)])
    gold = np.array([(numbers[one.front], numbers[one.back]) for one in analyses], np.int32)
    hashes = hash_strings(folded)
    counted = [joined(hashes, WHOLE), joined(hashes, joined(gold[:, 0], gold[:, 1])), hash_strings(stems)]
    state: Splits = {
        "rules": list(numbers),
        "affixes": affixes,
        "offered": offered,
        "counts": counts_state(np.concatenate(counted) if used else hashes[:0]),
        "tags": commonest_tags(
            stems if used else [], [tags[first + one.stem_word] for first, one in zip(first_words, analyses)]
        ),
        "templates": expand(_TEMPLATES),
        "lexical_templates": expand(_LEXICAL_TEMPLATES),
        "weights": np.zeros(0, np.int16),
    }

    def learn(ranker: Ranker, order: Array) -> None:
        Splitting(state, ranker, lexicon.vocabulary).run(batch, folded, order, gold)

    state["weights"] = REGIME.fit_ranker(_WEIGHTS_PER_SPLIT * used.total(), learn, len(batch), schedule)
    return state
