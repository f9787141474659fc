"""The papers' analyses: where one system is better than another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parser_core.base.arrays import Array
from parser_core.sentence import Sentence
from parser_core.text.spelling import fold_word
from treetally.evaluation.scoring import Judgement, Words

_LENGTHS = {"root": 0, "1": 1, "2": 2, "3": 3, "4": 4, "5–6": 5, "7–10": 7, "11+": 11}
_MOST = 4  # sentences with this many or more share a row
_BINS = 5
CONJUNCTIONS = ("CCONJ", "CONJ", "CC")
PREPOSITIONS = ("ADP", "IN", "P")


@dataclass(frozen=True)
class Row:
    name: str
    size: int
    values: list[float]


def _f1(judgement: Judgement, right: Array, in_gold: Array, in_system: Array) -> float:
    in_gold, in_system = in_gold & judgement.scored, in_system & judgement.system_scored
    return 200 * int((right & in_gold).sum()) / max(int(in_gold.sum() + in_system.sum()), 1)


def _length_bins(words: Words) -> Array:
    lengths = np.where(words.heads < 0, 0, abs(words.heads - np.arange(len(words.heads))))
    return np.searchsorted(list(_LENGTHS.values()), lengths, side="right") - 1


def by_length(judgements: Sequence[Judgement]) -> list[Row]:
    gold = _length_bins(judgements[0].gold)
    rows = [
        Row(
            name,
            int(((gold == number) & judgements[0].scored).sum()),
            [_f1(one, one.head, gold == number, _length_bins(one.system) == number) for one in judgements],
        )
        for number, name in enumerate(_LENGTHS)
    ]
    return [row for row in rows if row.size]


def by_label(judgements: Sequence[Judgement]) -> list[Row]:
    gold = judgements[0].gold.labels
    labels, sizes = np.unique(gold[judgements[0].scored], return_counts=True)
    rows = [
        Row(label, int(size), [_f1(one, one.label, gold == label, one.system.labels == label) for one in judgements])
        for label, size in zip(labels, sizes)
    ]
    return sorted(rows, key=lambda row: -row.size)


def better_and_worse(first: Judgement, second: Judgement, counted: Array) -> list[Row]:
    """The percentages of sentences that the second system does better and worse, by their `counted` words."""
    amounts = np.minimum(np.bincount(first.gold.sentence_of, counted), _MOST)
    gained = first.errors_by_sentence() - second.errors_by_sentence()
    return [
        Row(
            f"{amount:.0f}" + ("+" if amount == _MOST else ""),
            int((amounts == amount).sum()),
            [100 * float(np.mean(side[amounts == amount])) for side in (gained > 0, gained < 0)],
        )
        for amount in np.unique(amounts)
    ]


def unknown_words(gold: Words, training: Sequence[Sentence]) -> Array:
    known = {fold_word(form) for form in {form for sentence in training for form in sentence.forms}}
    return np.array([fold_word(form) not in known for form in gold.forms])


def _arc_features(sentence: Sentence) -> list[tuple]:
    words, tags = ["", *map(fold_word, sentence.forms)], ["", *sentence.filled(sentence.xpos or sentence.upos)]
    return [
        (kind, d > h, *values)
        for d, h in enumerate(sentence.heads, 1)
        for kind, values in enumerate(
            [(words[h], words[d]), (words[h], tags[d]), (tags[h], words[d]), (tags[h], tags[d])]
        )
    ]


def by_unknown_features(judgements: Sequence[Judgement], training: Sequence[Sentence]) -> list[Row]:
    """UAS in five equal bins of sentences, by the share of their `h[wp], d[wp]` features that training lacks."""
    known, gold = {feature for sentence in training for feature in _arc_features(sentence)}, judgements[0].gold
    shares = np.array([np.mean([feature not in known for feature in _arc_features(one)]) for one in gold.sentences])
    rows = []
    for members in filter(len, np.array_split(np.argsort(shares, kind="stable"), _BINS)):
        words = np.isin(gold.sentence_of, members) & judgements[0].scored
        values = [100 * int(one.head[words].sum()) / max(int(words.sum()), 1) for one in judgements]
        rows.append(Row(f"{shares[members].min():.0%}–{shares[members].max():.0%}", len(members), values))
    return rows
