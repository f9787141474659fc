"""The guide: an arc-eager parser whose tree the graph parser reads as features (Nivre and McDonald 2008)."""

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import track
from parser_core.features.batch import Batch, Field
from parser_core.learning.schedule import fits
from parser_core.methods.supervised import GUIDE
from parser_core.stages.stage import Knowledge, Lesson, Stage, Work
from parser_core.stages.transition.parser import TransitionParser, TransitionState
from parser_core.stages.transition.training import EPOCHS, Pupil, design

FOLDS = 5


class Guide(Stage[TransitionState]):
    name = "guide"

    @classmethod
    def wanted(cls, lesson: Lesson) -> bool:
        return GUIDE.name in lesson.options.features

    @classmethod
    def train(cls, lesson: Lesson) -> TransitionState:
        batch, blank = lesson.train.batch, design(lesson, pair_features=(), words=lesson.sizing_words)
        with track("Training the guide", fits(len(batch), FOLDS) * EPOCHS, "epochs") as advance:

            def fit(sentences: Array) -> TransitionState:
                pupil = Pupil(blank, lesson)
                for order in lesson.schedule.epochs(sentences, EPOCHS):
                    pupil.learn(order)
                    advance(1)
                return pupil.state()

            def apply(state: TransitionState, sentences: Array) -> None:
                cls(state, lesson.knowledge)._write_trees(batch, sentences)

            return lesson.schedule.jackknife(len(batch), FOLDS, fit, apply)

    def __init__(self, state: TransitionState, knowledge: Knowledge) -> None:
        self._parser = TransitionParser(state, knowledge.tables)

    def annotate(self, work: Work) -> None:
        self._write_trees(work.batch, np.arange(len(work.batch)))

    def _write_trees(self, batch: Batch, sentences: Array) -> None:
        heads = np.full(len(batch.fields), -1, np.int32)
        self._parser.machine.parse(batch, sentences, heads)
        rows = np.flatnonzero(heads >= 0)
        batch.fields[rows, Field.GUIDE_HEAD] = heads[rows]
        batch.fields[rows, Field.GUIDE_LABEL] = batch.fields[rows, Field.LABEL]
