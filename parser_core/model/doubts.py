"""Finds the annotations of a treebank that models of the rest of it contradict."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parser_core.base.progress import track
from parser_core.features.batch import PRIOR_UNIT
from parser_core.features.lexicon import Lexicon
from parser_core.features.resources import CorpusResources
from parser_core.learning.schedule import Schedule
from parser_core.model.consistency.column_classifier import FIELDS, ColumnClassifier
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence, column_of
from parser_core.stages.graph.pruner import train_pruner
from parser_core.stages.stage import SharedResources, TrainingContext
from parser_core.treebank.tagset import TagSet
from parser_core.treebank.trees import Trees
from parser_core.treebank.validity.constraints import Constraints
from parser_core.treebank.validity.profile import assumed_profile

_LEAST_GAP = 2.0  # in log-odds
# A sentence has many ways to go wrong in heads and features, so the models are less often right to be sure of those.
_WEIGHTS = {"upos": 1.0, "deprels": 1.0, "xpos": 0.8, "feats": 0.5, "heads": 0.35}


class Doubt(NamedTuple):
    word: int  # counted from 0 through the treebank
    column: str
    predicted: str
    strength: float  # roughly in log-odds


def _of_column(
    treebank: Sequence[Sentence], column: str, known: list[str], folds: int, schedule: Schedule
) -> Iterator[Doubt]:
    is_blank = np.array([not getattr(tree, column) for tree in treebank]) & (column != "feats")
    classifier = ColumnClassifier(treebank, column, is_blank, known, by_upos=column in ("xpos", "feats"))
    schedule.jackknife(len(treebank), folds, lambda some: classifier.fit(some[~is_blank[some]]), classifier.apply)
    values, gaps = classifier.values, classifier.gaps
    doubted = np.flatnonzero(~np.repeat(is_blank, list(map(len, treebank))) & (gaps > 0)).tolist()
    given = column_of(treebank, column)
    totals, confusions = Counter(given), Counter((given[word], values[word]) for word in doubted)
    for word in doubted:
        # A value that is usually mistaken for the same other one is a rare construction that the model lacks.
        usual = (confusions[given[word], values[word]] - 1) / totals[given[word]]
        yield Doubt(word, column, values[word], _WEIGHTS[column] * float(gaps[word]) * (1 - usual) ** 2)


def _of_heads(treebank: Sequence[Sentence], folds: int, schedule: Schedule) -> Iterator[Doubt]:
    """The doubts of the pruner, which scores every head of each word, given the treebank's own tags."""
    lexicon, tagset = Lexicon.build([tree.forms for tree in treebank], None, None), TagSet.induce(treebank)
    trees = Trees.of(treebank, lexicon.encode([tree.forms for tree in treebank]))
    trees.write_own_analyses(trees.batch, tagset)
    shared = SharedResources(lexicon, tagset, {}, Constraints(assumed_profile([], []), tagset))
    context = TrainingContext(trees, None, shared, TrainOptions(), CorpusResources(), schedule, {})
    _, priors = train_pruner(context, folds)
    first = 0
    for tree, start in zip(treebank, priors.starts.tolist()):
        scores = priors.values[start : start + (len(tree) + 1) ** 2].reshape(len(tree) + 1, -1)[1:]
        gaps = (scores.max(1).astype(int) - scores[np.arange(len(tree)), tree.heads]) / PRIOR_UNIT
        for word in np.flatnonzero(gaps > 0).tolist():
            yield Doubt(first + word, "heads", str(scores[word].argmax()), _WEIGHTS["heads"] * float(gaps[word]))
        first += len(tree)


def doubts_in(treebank: Sequence[Sentence], folds: int, threads: int) -> list[Doubt]:
    """Each doubtful word's strongest doubt, strongest first. Each fold is judged by models of the other folds."""
    columns = [name for name in FIELDS if set(column_of(treebank, name)) != {"_"}]
    schedule, found = Schedule(1, threads), list[Doubt]()
    with track("Checking the columns", len(columns), "columns") as advance:
        for column in columns:
            found += _of_column(treebank, column, [name for name in columns if name != column], folds, schedule)
            advance(1)
    found += _of_heads(treebank, folds, schedule)
    strongest: dict[int, Doubt] = {}
    for doubt in sorted(found, key=lambda doubt: -doubt.strength):
        if doubt.strength >= _LEAST_GAP:
            strongest.setdefault(doubt.word, doubt)
    return list(strongest.values())
