"""How well a system's confidence in its heads agrees with how often they are right."""

from typing import NamedTuple

import numpy as np

from treetally.evaluation.scoring import Judgement

BINS = 10


class Bin(NamedTuple):
    words: int
    confidence: float  # their mean
    right: float  # their share


def confidence_bins(judgement: Judgement) -> list[Bin]:
    """Bins of equal size, from the least sure words to the surest. None unless every word has a confidence."""
    chances = np.array([chance for sentence in judgement.system.sentences for chance in sentence.head_confidence])
    if len(chances) != len(judgement.system.heads):
        return []
    right = np.zeros(len(chances), bool)
    right[judgement.partner[judgement.head]] = True
    scored = np.flatnonzero(judgement.system_scored)
    parts = np.array_split(scored[np.argsort(chances[scored], kind="stable")], BINS)
    return [Bin(len(part), float(chances[part].mean()), float(right[part].mean())) for part in parts if len(part)]


def mean_gap(bins: list[Bin]) -> float:
    return float(np.mean([abs(one.confidence - one.right) for one in bins]))
