"""Trains a graph parser with MIRA: several runs in different orders, averaged, stopping at the best epoch."""

import numpy as np

from parser_core.arrays import Array
from parser_core.learning.learner import Learner, round_weights
from parser_core.progress import log, track
from parser_core.sources.source import SCORE_UNIT
from parser_core.stages.graph.examples import Examples
from parser_core.stages.graph.mira import Mira
from parser_core.stages.graph.parser import GraphParser, GraphState, weight_count
from parser_core.stages.graph.pruner import Priors
from parser_core.stages.stage import Lesson
from parser_core.threads import map_in_order

EPOCHS = 6
STEP_CAP = 0.02
COUNTED_STEP_CAP = 0.9  # over the root of the number of words; with dense table features, larger steps overfit
_SENTENCES_PER_STEP = 1000


def train_online(design: GraphState, lesson: Lesson, priors: Priors) -> GraphState:
    options, train, dev, tables = lesson.options, lesson.train, lesson.dev, lesson.knowledge.tables
    epochs, batch = options.epochs or EPOCHS, train.batch
    examples = Examples(batch, train.projective_heads if design["reattach"] is None else train.heads, priors)
    cap = min(STEP_CAP, COUNTED_STEP_CAP / len(batch.words) ** 0.5) if options.counted else STEP_CAP
    learners = [Learner(weight_count(design, tables), SCORE_UNIT) for _ in range(options.runs)]
    runs = [Mira(GraphParser(design, tables, learner.weights).scorer, learner, cap) for learner in learners]
    orders = [lesson.schedule.epochs(train.everything, epochs, run) for run in range(options.runs)]
    best = design
    with track("Training the parser", epochs * options.runs * len(batch.words), "words") as advance:

        def one_epoch(run: int) -> Array:
            for step in np.array_split(next(orders[run]), len(batch) // _SENTENCES_PER_STEP + 1):
                runs[run].learn(examples, step)
                advance(batch.lengths[step].sum())
            return learners[run].averaged().astype(np.int32)

        for epoch in range(1, epochs + 1):
            total = sum(map_in_order(one_epoch, range(options.runs), lesson.schedule.threads))
            weights = round_weights(np.asarray(total, np.float32), 1 / options.runs)
            state: GraphState = {**design, "weights": weights, "epoch": epoch}
            if dev is not None:
                state["dev_uas"] = dev.attachment(GraphParser(state, tables).parse(dev.batch))
                log.info("Epoch %d: dev UAS %.2f", epoch, state["dev_uas"])
            if state.get("dev_uas", 0) >= best.get("dev_uas", 0):
                best = state
    return best
