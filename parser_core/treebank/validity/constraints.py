"""The rules that a model obeys, as the stages that choose heads and labels apply them."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.batching import places_of_heads, starts_of, words_of
from parser_core.features.batch import Batch, Field
from parser_core.treebank.tagset import TagSet
from parser_core.treebank.validity import rules
from parser_core.treebank.validity.profile import ConstraintProfile, role_of
from parser_core.treebank.validity.punctuation import mended_heads
from parser_core.treebank.validity.rules import WordKind, base_of
from parser_core.treebank.validity.search import LabelSearch

_FLATTENING, _TIE_BREAK = 2, 0.002
_EITHER = (False, True)
_PRICE_OF_A_HABIT = 1.0  # in log-odds; without it, a model breaks a rule more often than its treebank does
HEADS, KINDS = 0, 1  # rows of the facts
CostsOf = Callable[[Array, Array], Array]  # from the numbers of sentences, and of their words, to [words, labels]


def _risks(costs: Array, distances: Array) -> Array:
    """Turns log-odds into what a label is likely to lose. A long arc is often wrong, so its label matters less."""
    base = 1 + costs.astype(np.float64) / (8 * _FLATTENING)
    odds = 1 / np.square(np.square(np.square(base)))  # close to an exponential, and rounded alike by every processor
    chances = odds / odds.cumsum(1)[:, -1:]
    return (chances.max(1, keepdims=True) - chances + _TIE_BREAK * costs) / np.sqrt(distances)[:, None]


class Constraints:
    def __init__(self, profile: ConstraintProfile, tagset: TagSet) -> None:
        self.profile, self.tagset = profile, tagset
        self._is_mark = (tagset.upos == rules.PUNCTUATION).view(np.uint8)

    def heads(self, lengths: Array, heads: Array, tags: Array) -> Array:
        """The mended heads by word, given the numbers of the words' tags."""
        return mended_heads(lengths, heads, self._is_mark[tags]) if self.profile["plain_punctuation"] else heads

    def heads_in(self, batch: Batch, heads: Array) -> Array:
        return self.heads(batch.lengths, heads, batch.fields[batch.words, Field.TAG_NUMBER])


class LabelConstraints:
    """The rules of valid trees, applied to one list of labels."""

    def __init__(self, constraints: Constraints, labels: Sequence[str]) -> None:
        self._profile, self._labels, upos = constraints.profile, labels, constraints.tagset.upos.tolist()
        self._tags = sorted({*upos, *rules.UNIVERSAL_TAGS})
        kinds = [WordKind.of(tag, "Polarity=Neg") for tag in upos]
        self._tag_numbers = np.array([self._tags.index(tag) for tag in upos], np.int32)
        self._is_nominal = np.array([kind.is_nominal for kind in kinds])
        self._may_negate = np.array([kind.is_negation for kind in kinds])
        self._code_of = lru_cache(maxsize=1 << 16)(self._encoded)

    def _encoded(self, feats: str) -> int:
        """Twice the place, from 1, of the tag that the features make a word act as; and 1 more for a negation."""
        kind = WordKind.of("PART", feats)
        acts_as = self._tags.index(kind.tag) + 1 if "ExtPos=" in feats and kind.tag in self._tags else 0
        return 2 * acts_as + kind.is_negation

    @cached_property
    def _broken(self) -> list[list[list[str]]]:
        """The rules that each kind of word breaks with each label."""
        kinds, bases = product(self._tags, _EITHER, _EITHER), list(map(base_of, self._labels))
        has_rules = self._profile["has_tag_rules"]
        return [[rules.broken_by_word(label, *kind) if has_rules else [] for label in bases] for kind in kinds]

    @cached_property
    def prices(self) -> Array:
        """By how much each label must win where the treebank breaks a rule with it as a habit: [kinds, labels]."""
        habits = set(self._profile["waived"])
        is_habit = [[not habits.isdisjoint(broken) for broken in row] for row in self._broken]
        return np.where(is_habit, _PRICE_OF_A_HABIT, 0).astype(np.float32)

    @cached_property
    def _search(self) -> LabelSearch:
        profile, waived = self._profile, {None, *self._profile["waived"]}
        bases, places = np.unique(list(map(base_of, self._labels)), return_inverse=True)
        fits = np.array([list(map(waived.issuperset, row)) for row in self._broken], np.uint8)
        names, fits_under = bases.tolist(), np.ones((4, len(bases), len(bases)), np.uint8)
        if profile["has_tag_rules"]:
            for number, setting in enumerate(product(_EITHER, _EITHER)):
                pairs = product(names, names)
                fits_under[number].flat = [rules.broken_by_pair(*pair, *setting) in waived for pair in pairs]
        if not profile["plain_punctuation"] and "punct" in names:  # no label can mend a mark's having children
            fits_under[:, names.index("punct")] = True
        numbers = {role: number for number, role in enumerate(profile["single_roles"])}
        roles = np.array([numbers.get(role_of(label), -1) for label in self._labels], np.int32)
        return LabelSearch(fits, fits_under.take(places, 1).take(places, 2), roles)

    def facts(self, batch: Batch, heads: Array, feats: Array | None) -> Array:
        """Each word's head, kind and setting, numbered as in the tables of `_search`."""
        tags, words = batch.fields[batch.words, Field.TAG_NUMBER], np.arange(len(heads))
        codes = np.zeros(len(heads), int) if feats is None else np.fromiter(map(self._code_of, feats), int, len(heads))
        acting = np.where(codes > 1, codes // 2 - 1, self._tag_numbers[tags])
        above = places_of_heads(batch.lengths, heads)
        kinds = 4 * acting + 2 * (words < above) + (acting[above] == self._tags.index("PROPN"))
        settings = 2 * self._is_nominal[tags[above]] + (self._may_negate[tags] & (codes % 2 == 1))
        return np.array([heads, kinds, settings], np.int32)

    def mended(self, batch: Batch, facts: Array, labels: Array, costs_of: CostsOf) -> Array:
        """The words' labels, with others in the sentences whose `labels` break a rule."""
        labels = np.array(labels, np.int32)
        faulty = self._search.faulty(batch.lengths, facts, labels)
        if len(faulty):
            words = words_of(faulty, batch.lengths, starts_of(batch.lengths))
            own = np.ascontiguousarray(facts[:, words])
            places = words - np.repeat(starts_of(batch.lengths)[faulty], batch.lengths[faulty]) + 1
            risks = _risks(costs_of(faulty, words), np.abs(places - own[HEADS]))
            labels[words] = self._search.mended(batch.lengths[faulty], own, risks)
        return labels

    def cheapest(self, batch: Batch, heads: Array, feats: Array | None, costs: Array) -> Array:
        """The cheapest labels that break no rule, given every word's costs. It adds the prices to those."""
        facts = self.facts(batch, heads, feats)
        if self.prices.any():
            costs = costs + self.prices[facts[KINDS]]
            costs -= costs.min(1, keepdims=True)
        return self.mended(batch, facts, costs.argmin(1), lambda _, words: costs[words])
