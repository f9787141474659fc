"""Trains the pruner, and keeps its jackknifed scores for the training set."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import track
from parser_core.features import catalog
from parser_core.features.batch import Batch
from parser_core.features.templates import Templates
from parser_core.learning.learner import Learner
from parser_core.learning.schedule import fits
from parser_core.stages.graph.head_scores import PRUNER_UNIT, HeadScorer
from parser_core.stages.stage import TrainingContext

FOLDS = 5
EPOCHS = 3
RATE = 0.1
WEIGHTS_PER_WORD = 2.5
MARGIN = 5.0  # in log-odds below the best head


class PrunerState(TypedDict):
    templates: list[str]
    margin: float
    weights: NotRequired[Array]


@dataclass(frozen=True)
class Priors:
    """Sentence s has its matrix of head scores in `values`, from starts[s] on."""

    starts: Array
    values: Array


def empty_priors(batch: Batch) -> Priors:
    cells = (batch.lengths.astype(np.int64) + 1) ** 2
    return Priors(np.cumsum(cells) - cells, np.empty(cells.sum(), np.int16))


def priors_of(pruner: HeadScorer, batch: Batch) -> Priors:
    priors = empty_priors(batch)
    pruner.fill_priors(batch, np.arange(len(batch)), priors.starts, priors.values)
    return priors


def head_scorer(state: PrunerState, weights: Array | None = None) -> HeadScorer:
    own = np.array(state["weights"]) if weights is None else weights
    return HeadScorer(Templates(state["templates"], "hd"), own, state["margin"])


def train_pruner(context: TrainingContext, folds: int = FOLDS) -> tuple[PrunerState, Priors]:
    templates = catalog.PRUNER + catalog.PRUNER_CLUSTERS if context.has_clusters else catalog.PRUNER
    if context.train.has_feats:
        templates = templates + catalog.PRUNER_FEATS
    untrained: PrunerState = {"templates": templates, "margin": MARGIN}
    words = max(len(context.train.labels), context.sizing_words)
    size = 1 << min(max(int(WEIGHTS_PER_WORD * words).bit_length(), 16), 23)
    return fit_pruner({**untrained, "weights": np.zeros(size, np.int16)}, context, folds)


def fit_pruner(start: PrunerState, context: TrainingContext, folds: int = FOLDS) -> tuple[PrunerState, Priors]:
    """Trains a pruner further, and also returns the scores that the other folds' pruners give to each sentence."""
    batch, heads, schedule = context.train.batch, context.train.heads, context.schedule
    priors = empty_priors(batch)
    with track("Training the pruner", fits(len(batch), folds), "models") as advance:

        def fit(sentences: Array) -> PrunerState:
            learner = Learner(len(start["weights"]), PRUNER_UNIT, RATE * schedule.cautious_pace)
            learner.start_from(start["weights"])
            scorer = head_scorer(start, learner.weights)
            for order in schedule.epochs(sentences, EPOCHS):
                scorer.learn(batch, order, heads, learner)
            advance(1)
            return {**start, "weights": learner.averaged()}

        def apply(state: PrunerState, sentences: Array) -> None:
            head_scorer(state).fill_priors(batch, sentences, priors.starts, priors.values)

        return schedule.jackknife(len(batch), folds, fit, apply), priors
