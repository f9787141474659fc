"""Training one greedy pass over the words, as the tagger and the morphology do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning import linear
from parser_core.learning.linear import ClassifierConfig, ClassifierState
from parser_core.stages.stage import TrainingContext
from parser_core.stages.tagging.tag_pass import Questions, TagPass


class Exercise(NamedTuple):
    """What a pass learns from, and what it is then asked about the treebank."""

    examples: Batch  # with the true values of the fields that the pass takes as given
    answers: Array  # by row
    taught: Questions  # of the examples
    asked: Questions  # of the treebank's own batch, which has the predictions of earlier passes


def train_jackknifed(
    tag_pass: TagPass,
    untrained: ClassifierState,
    config: ClassifierConfig,
    folds: int,
    exercise: Exercise,
    context: TrainingContext,
    advance: Callable[[float], None],
) -> tuple[ClassifierState, Array]:
    """The classifier of the whole treebank, and by row the jackknifed choices, which also go into its batch."""
    batch, chosen = context.train.batch, np.zeros_like(exercise.answers)

    def fit(sentences: Array) -> ClassifierState:
        own = exercise.examples.copy()
        state = config.fit(
            untrained,
            lambda model, order: tag_pass.run(model, own, order, exercise.answers, exercise.taught),
            sentences,
            context.schedule,
        )
        advance(1)
        return state

    def apply(state: ClassifierState, sentences: Array) -> None:
        tag_pass.run(linear.classifier(state), batch, sentences, chosen, exercise.asked)

    return context.schedule.jackknife(len(batch), folds, fit, apply), chosen
