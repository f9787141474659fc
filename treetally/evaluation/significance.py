"""Whether two systems differ by more than chance."""

from dataclasses import dataclass

import numpy as np

from treetally.evaluation.scoring import Judgement, Scores


@dataclass(frozen=True)
class Comparison:
    """Two-sided p-values for heads: McNemar's exact test over words, the others over errors per sentence."""

    first: Scores
    second: Scores
    only_first_right: int
    only_second_right: int
    mcnemar_p: float
    paired_t_p: float
    wilcoxon_p: float


def compare_judgements(first: Judgement, second: Judgement) -> Comparison:
    from scipy import stats

    only_first = int((first.scored & first.head & ~second.head).sum())
    only_second = int((first.scored & second.head & ~first.head).sum())
    differences = first.errors_by_sentence() - second.errors_by_sentence()
    mcnemar = stats.binomtest(only_first, only_first + only_second).pvalue if only_first + only_second else 1
    if np.ptp(differences):
        paired_t = stats.ttest_1samp(differences, 0).pvalue
    else:  # no variance to test against
        paired_t = 0 if differences.any() and len(differences) > 1 else 1
    wilcoxon = stats.wilcoxon(differences).pvalue if differences.any() else 1
    return Comparison(
        first.scores(), second.scores(), only_first, only_second, float(mcnemar), float(paired_t), float(wilcoxon)
    )
