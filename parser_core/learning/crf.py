"""Trains the first-order log-linear parser: conditional likelihood with an L2 penalty, by L-BFGS."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

from parser_core.arrays import Array
from parser_core.learning.expectation import Candidates
from parser_core.learning.learner import round_weights
from parser_core.model_file import State
from parser_core.progress import track
from parser_core.sources.source import SCORE_UNIT
from parser_core.stages.graph_parser import GraphParser, weight_count
from parser_core.stages.pruner import Priors
from parser_core.stages.trees import Trees
from parser_core.threads import map_in_order

ITERATIONS = 30
_BLOCKS = 8  # fixed, so that sums do not depend on the number of threads
_MIN_ARCS = 3  # a feature of no gold arc needs so many wrong ones to get a weight


@dataclass
class _Block:
    first: int
    stop: int
    features: sparse.csr_matrix  # arcs by weights
    gold: Array


class Likelihood:
    """The loss over the weights in use. Each is stretched by its feature's size, which speeds convergence."""

    def __init__(
        self, design: State, tables: Mapping[str, Any], train: Trees, priors: Priors, l2: float, threads: int
    ) -> None:
        self.size, self._l2, self._threads = weight_count(design, tables), l2, threads
        projective = design["decoder"] == "eisner"
        scorer = GraphParser(design, tables, np.zeros(self.size, np.int16)).scorer
        heads = train.projective_heads if projective else train.heads
        self._candidates = Candidates(scorer, train.batch, heads, priors.starts, priors.values, projective)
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
        self.stretch = (l2 + 0.02 * squares[self.used]) ** -0.35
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


def train_crf(
    design: State,
    tables: Mapping[str, Any],
    train: Trees,
    priors: Priors,
    l2: float,
    iterations: int | None,
    threads: int,
) -> State:
    likelihood = Likelihood(design, tables, train, priors, l2, threads)
    limits = {"maxiter": iterations or ITERATIONS, "maxcor": 6}
    with track("Training the CRF", limits["maxiter"], "iterations") as advance, threadpool_limits(1):
        start = np.zeros(len(likelihood.used))
        found = optimize.minimize(
            likelihood, start, jac=True, method="L-BFGS-B", callback=lambda _: advance(1), options=limits
        )
    weights = np.zeros(likelihood.size)
    weights[likelihood.used] = found.x * likelihood.stretch
    return {**design, "log_linear": True, "weights": round_weights(weights, SCORE_UNIT)}
