"""Trains a graph parser with MIRA: several runs in different orders, averaged, stopping at the best epoch."""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import log, track
from parser_core.base.threads import map_in_order
from parser_core.decoders.graph import SCORE_UNIT
from parser_core.learning.learner import Learner, round_weights
from parser_core.stages.graph.examples import Examples
from parser_core.stages.graph.mira import Mira
from parser_core.stages.graph.parser import GraphParser, GraphState, weight_count
from parser_core.stages.graph.pruner import Priors, head_scorer, priors_of
from parser_core.stages.stage import TrainingContext
from parser_core.treebank.silver import Portion
from parser_core.treebank.trees import Trees

EPOCHS = 6
# MIRA's largest step. Larger ones overfit, above all with the dense features of tables.
STEP_CAP = 0.02
STEP_CAP_TIMES_ROOT_OF_WORDS = 0.9


def _examples(start: GraphState, trees: Trees, priors: Priors) -> Examples:
    return Examples(trees.batch, trees.projective_heads if start["reattach"] is None else trees.heads, priors)


class _Run:
    """MIRA over the treebank in orders of its own."""

    def __init__(self, start: GraphState, context: TrainingContext, gold: Examples, orders: Iterator[Array]) -> None:
        tables = context.shared.tables
        cap = min(STEP_CAP, STEP_CAP_TIMES_ROOT_OF_WORDS / len(context.train.labels) ** 0.5)
        cap *= context.schedule.cautious_pace
        self.learner = Learner(weight_count(start, tables), SCORE_UNIT)
        if "weights" in start:
            self.learner.start_from(start["weights"])
        self._mira = Mira(GraphParser(start, tables, self.learner.weights).scorer, self.learner, cap)
        self._gold, self._orders = gold, list(orders)

    def learn(self, epoch: int, portion: Portion, silver: Examples | None, advance: Callable[[float], None]) -> None:
        for is_silver, sentences in portion.turns(self._orders[epoch]):
            examples = silver if is_silver and silver else self._gold
            self._mira.learn(examples, sentences)
            advance(examples.batch.lengths[sentences].sum())


def _averaged(runs: list[_Run], threads: int) -> Array:
    total = sum(map_in_order(lambda run: run.learner.averaged().astype(np.int32), runs, threads))
    return round_weights(np.asarray(total, np.float32), 1 / len(runs))


def train_online(start: GraphState, context: TrainingContext, priors: Priors) -> GraphState:
    options, train, dev, schedule = context.options, context.train, context.dev, context.schedule
    epochs = options.epochs or EPOCHS
    gold = _examples(start, train, priors)
    pruner = head_scorer(start["pruner"])
    runs = [_Run(start, context, gold, schedule.epochs(train.everything, epochs, run)) for run in range(options.runs)]
    best = start
    with track("Training the parser", options.runs * context.words_to_learn(epochs), "words") as advance:
        for epoch in range(epochs):
            for portion in context.portions(epoch, epochs):
                trees = portion.silver
                silver = _examples(start, trees, priors_of(pruner, trees.batch)) if trees else None
                learn = partial(_Run.learn, epoch=epoch, portion=portion, silver=silver, advance=advance)
                list(map_in_order(learn, runs, schedule.threads))
            state: GraphState = {**start, "weights": _averaged(runs, schedule.threads), "epoch": epoch + 1}
            if dev is not None:
                state["dev_uas"] = dev.attachment(GraphParser(state, context.shared.tables).parse(dev.batch))
                if sys.stderr.isatty():
                    log.info("Epoch %d: dev UAS %.2f", epoch + 1, state["dev_uas"])
            if state.get("dev_uas", 0) >= best.get("dev_uas", 0):
                best = state
    return best
