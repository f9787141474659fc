"""Trains the first-order log-linear parser: conditional likelihood with an L2 penalty, by L-BFGS."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

from parser_core.base.arrays import Array
from parser_core.base.progress import track
from parser_core.base.threads import map_in_order
from parser_core.decoders.graph import SCORE_UNIT
from parser_core.learning.learner import round_weights
from parser_core.stages.graph.examples import Examples
from parser_core.stages.graph.expectation import Candidates
from parser_core.stages.graph.parser import GraphParser, GraphState, weight_count
from parser_core.stages.graph.pruner import Priors
from parser_core.stages.stage import TrainingContext

ITERATIONS = 30
_BLOCKS = 8  # fixed, so that sums do not depend on the number of threads
_MIN_ARCS = 3  # a feature of no gold arc needs so many wrong ones to get a weight
_REMEMBERED_STEPS = 6  # from which L-BFGS estimates curvature
# A weight's curvature is about the penalty plus its feature's squares times p(1 - p) of a typical arc.
_ARC_VARIANCE = 0.02
_STRETCH_POWER = 0.35  # 0.5 would level the estimated curvatures fully


@dataclass
class _Block:
    first: int
    stop: int
    features: sparse.csr_matrix  # arcs by weights
    gold: Array


class Likelihood:
    """The loss over the weights in use. Each is stretched by its feature's size, which speeds convergence."""

    def __init__(self, untrained: GraphState, context: TrainingContext, priors: Priors) -> None:
        train, tables = context.train, context.shared.tables
        self.size = weight_count(untrained, tables)
        self._l2 = context.options.l2
        self._threads = context.schedule.threads
        parser = GraphParser(untrained, tables, np.zeros(self.size, np.int16))
        examples = Examples(train.batch, train.heads if parser.non_projective else train.projective_heads, priors)
        self._candidates = Candidates(parser.scorer, examples, projective=not parser.non_projective)
        sentences = self._candidates.features()
        bounds = np.unique(np.linspace(0, len(train.batch), _BLOCKS + 1).astype(int)).tolist()
        self._blocks = []
        support, squares = np.zeros(self.size), np.zeros(self.size)
        for first, stop in itertools.pairwise(bounds):
            values, indices, sizes, gold = map(np.concatenate, zip(*itertools.islice(sentences, stop - first)))
            matrix = sparse.csr_matrix((values, indices, np.cumsum([0, *sizes])), (len(gold), self.size))
            support += np.bincount(indices, np.repeat(1 + _MIN_ARCS * gold, sizes), self.size)
            squares += np.bincount(indices, values**2, self.size)
            self._blocks.append(_Block(first, stop, matrix, gold))
        self.used = np.flatnonzero(support >= _MIN_ARCS)
        self.stretch = (self._l2 + _ARC_VARIANCE * squares[self.used]) ** -_STRETCH_POWER
        for block in self._blocks:
            block.features = block.features[:, self.used]

    def __call__(self, point: Array) -> tuple[float, Array]:
        weights = point * self.stretch
        narrow = weights.astype(self._blocks[0].features.dtype)

        def of_block(block: _Block) -> tuple[float, Array]:
            scores = (block.features @ narrow).astype(np.float64)
            log_partition, marginals = self._candidates.expect(block.first, block.stop, scores)
            excess = (marginals - block.gold).astype(narrow.dtype)
            return log_partition - scores[block.gold == 1].sum(), block.features.T @ excess

        loss, gradient = self._l2 / 2 * np.square(weights).sum(), self._l2 * weights
        for block_loss, block_gradient in map_in_order(of_block, self._blocks, self._threads):
            loss += block_loss
            gradient += block_gradient
        return float(loss), gradient * self.stretch


def train_crf(untrained: GraphState, context: TrainingContext, priors: Priors) -> GraphState:
    likelihood = Likelihood(untrained, context, priors)
    limits = {"maxiter": context.options.epochs or ITERATIONS, "maxcor": _REMEMBERED_STEPS}
    with track("Training the CRF", limits["maxiter"], "iterations") as advance, threadpool_limits(1):
        start = np.zeros(len(likelihood.used))
        found = optimize.minimize(
            likelihood, start, jac=True, method="L-BFGS-B", callback=lambda _: advance(1), options=limits
        )
    weights = np.zeros(likelihood.size)
    weights[likelihood.used] = found.x * likelihood.stretch
    state: GraphState = {**untrained, "log_linear": True, "weights": round_weights(weights, SCORE_UNIT)}
    if context.dev is not None:
        state["dev_uas"] = context.dev.attachment(GraphParser(state, context.shared.tables).parse(context.dev.batch))
    return state
