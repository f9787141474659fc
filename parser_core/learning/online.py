"""Trains a graph parser with MIRA: several runs in different orders, averaged, stopping at the best epoch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from parser_core.arrays import Array
from parser_core.learning.learner import Learner, round_weights
from parser_core.learning.mira import mira_pass
from parser_core.learning.schedule import Schedule
from parser_core.model_file import State
from parser_core.options import TrainOptions
from parser_core.progress import log, track
from parser_core.sources.source import SCORE_UNIT
from parser_core.stages.graph_parser import GraphParser, weight_count
from parser_core.stages.pruner import Priors
from parser_core.stages.trees import Trees
from parser_core.threads import map_in_order

EPOCHS = 6
STEP_CAP = 0.02
COUNTED_STEP_CAP = 400  # over the number of words; with dense table features, larger steps overfit
_SENTENCES_PER_STEP = 1000


def train_online(
    design: State,
    tables: Mapping[str, Any],
    train: Trees,
    priors: Priors,
    dev: Trees | None,
    options: TrainOptions,
    schedule: Schedule,
) -> State:
    epochs, batch = options.epochs or EPOCHS, train.batch
    learners = [Learner(weight_count(design, tables), SCORE_UNIT) for _ in range(options.runs)]
    scorers = [GraphParser(design, tables, learner.weights).scorer for learner in learners]
    orders = [schedule.epochs(np.arange(len(batch)), epochs, run) for run in range(options.runs)]
    gold = train.projective_heads if design.get("reattach") is None else train.heads
    cap = min(STEP_CAP, COUNTED_STEP_CAP / len(batch.words)) if options.counted else STEP_CAP
    best: State = {}
    with track("Training the parser", epochs * options.runs * len(batch.words), "words") as advance:

        def one_epoch(run: int) -> Array:
            for step in np.array_split(next(orders[run]), len(batch) // _SENTENCES_PER_STEP + 1):
                mira_pass(scorers[run], batch, step, gold, priors.starts, priors.values, learners[run], cap)
                advance(batch.lengths[step].sum())
            return learners[run].averaged().astype(np.int32)

        for epoch in range(1, epochs + 1):
            total = sum(map_in_order(one_epoch, range(options.runs), schedule.threads))
            state = {**design, "weights": round_weights(np.asarray(total, np.float32), 1 / options.runs)}
            state["epoch"] = epoch
            if dev is not None:
                state["dev_uas"] = dev.attachment(GraphParser(state, tables).parse(dev.batch))
                log.info("Epoch %d: dev UAS %.2f", epoch, state["dev_uas"])
            if state.get("dev_uas", 0) >= best.get("dev_uas", 0):
                best = state
    return best
