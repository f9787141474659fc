"""The guide: an arc-eager parser whose tree the graph parser reads as features (Nivre and McDonald 2008)."""

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import track
from parser_core.features.batch import Batch, Field
from parser_core.learning.schedule import fits
from parser_core.methods.supervised import GUIDE
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage, TrainingContext
from parser_core.stages.transition.parser import TransitionParser, TransitionState
from parser_core.stages.transition.training import EPOCHS, TransitionTrainer, untrained_parser

FOLDS = 5


class Guide(Stage[TransitionState]):
    name = "guide"
    reusable = True

    @classmethod
    def wanted(cls, context: TrainingContext) -> bool:
        return GUIDE.name in context.options.features

    @classmethod
    def train(cls, context: TrainingContext) -> TransitionState:
        batch, blank = context.train.batch, untrained_parser(context, pair_features=(), words=context.sizing_words)
        with track("Training the guide", fits(len(batch), FOLDS) * EPOCHS, "epochs") as advance:

            def fit(sentences: Array) -> TransitionState:
                trainer = TransitionTrainer(blank, context)
                for order in context.schedule.epochs(sentences, EPOCHS):
                    trainer.learn(order)
                    advance(1)
                return trainer.state()

            def apply(state: TransitionState, sentences: Array) -> None:
                cls(state, context.shared)._write_trees(batch, sentences)

            return context.schedule.jackknife(len(batch), FOLDS, fit, apply)

    @classmethod
    def adapt(cls, state: TransitionState, context: TrainingContext, tag_numbers: Array) -> TransitionState:
        """The guide stays as it is, and the graph parser learns how far to follow it in the new treebank."""
        cls(state, context.shared)._write_trees(context.train.batch, context.train.everything)
        return state

    def __init__(self, state: TransitionState, shared: SharedResources) -> None:
        self._parser = TransitionParser(state, shared.tables)

    def annotate(self, annotation: BatchAnnotation) -> None:
        self._write_trees(annotation.batch, np.arange(len(annotation.batch)))

    def _write_trees(self, batch: Batch, sentences: Array) -> None:
        heads = np.full(len(batch.fields), -1, np.int32)
        self._parser.machine.parse(batch, sentences, heads)
        rows = np.flatnonzero(heads >= 0)
        batch.fields[rows, Field.GUIDE_HEAD] = heads[rows]
        batch.fields[rows, Field.GUIDE_LABEL] = batch.fields[rows, Field.LABEL]
