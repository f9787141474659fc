"""Training the networks of an ensemble, each on a thread of its own, so that their number changes no result."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from torch import Tensor, nn

from parser_core.base.arrays import Array
from parser_core.base.batching import by_length, starts_of, words_of
from parser_core.base.progress import Advance
from parser_core.base.threads import map_in_order
from parser_core.learning.schedule import Schedule
from parser_core.neural.network.config import Examples
from parser_core.neural.pytorch.compute import as_tensor, on_threads, seed_from
from parser_core.neural.pytorch.dropout import Dropout
from parser_core.neural.pytorch.ensemble import Ensemble, VectorsOf
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.words import Inputs

_WARM_UP = 0.05  # of all the training
_JITTER = 0.2  # of a sentence's length, so that it has other neighbours in each epoch
_STEPS_PER_ROUND = 20  # an interruption waits for no more
_LONGEST_GRADIENT = 2.0
_DAMPING = 1e-3  # so that a tiny first gradient takes no full step


@dataclass(frozen=True, kw_only=True)
class OptimizerConfig:
    epochs: int
    batch_words: int
    rate: float
    dropout: float
    weight_decay: float = 0.05
    table_rate: float = 0.0


def shuffled_batches(lengths: Array, words: int, random: np.random.Generator) -> list[Array]:
    order = np.argsort(lengths * random.uniform(1, 1 + _JITTER, len(lengths)), kind="stable")
    batches = list(by_length(lengths, words, np.inf, order))
    return [batches[place] for place in random.permutation(len(batches))]


class ScheduledOptimizer:
    """AdamW, with a rate that rises briefly and then falls to nothing as the words go by.

    A large table whose rows are seldom read gets AdaGrad instead, which touches only those and moves a rare one far.
    """

    def __init__(
        self, weights: Iterable[Tensor], config: OptimizerConfig, words_per_epoch: int, table: Tensor | None = None
    ) -> None:
        self._weights, self._regime = [weight for weight in weights if weight is not table], config
        self.done, self._total = 0, config.epochs * words_per_epoch
        adam = torch.optim.AdamW(self._weights, config.rate, (0.9, 0.95), weight_decay=config.weight_decay, fused=True)
        self.optimisers: list[torch.optim.Optimizer] = [adam]
        if table is not None:
            self.optimisers.append(torch.optim.Adagrad([table], config.table_rate, initial_accumulator_value=_DAMPING))

    def step(self, words: int) -> None:
        """After the gradients of so many words have been added up."""
        share = (self.done + words / 2) / self._total
        self.done += words
        nn.utils.clip_grad_norm_(self._weights, _LONGEST_GRADIENT * self._regime.batch_words)
        for optimiser in self.optimisers:
            rate = optimiser.defaults["lr"] * min(share / _WARM_UP, (1 - share) / (1 - _WARM_UP))
            optimiser.param_groups[0]["lr"] = max(rate, 0)
            optimiser.step()
            optimiser.zero_grad()


class Pupil:
    """One network in training."""

    def __init__(self, network: Network, examples: Examples, config: OptimizerConfig, seed: int) -> None:
        self._network, self._examples, self._regime = network, examples, config
        self._device, self._starts = network.root.device, starts_of(examples.lengths)
        self._random = np.random.default_rng(seed)
        self._dropout = Dropout(config.dropout, torch.Generator(self._device).manual_seed(seed))
        self.optimizer = ScheduledOptimizer(network.parameters(), config, len(examples.features))

    def batches(self) -> Iterator[tuple[Array, Array]]:
        """Those of an epoch: the numbers of their sentences, and of their words."""
        for sentences in shuffled_batches(self._examples.lengths, self._regime.batch_words, self._random):
            yield sentences, words_of(sentences, self._examples.lengths, self._starts)

    def loss(self, sentences: Array, words: Array, vectors: Tensor) -> Tensor:
        examples, device = self._examples, self._device
        inputs = Inputs(
            as_tensor(examples.lengths[sentences], device), as_tensor(examples.features[words], device), vectors
        )
        return self._network.loss(inputs, as_tensor(examples.answers[words], device), self._dropout)


def pupils_of(ensemble: Ensemble, examples: Examples, config: OptimizerConfig, seed: int) -> list[Pupil]:
    return [Pupil(one, examples, config, seed_from(seed, number)) for number, one in enumerate(ensemble.networks)]


def fit(pupils: list[Pupil], vectors_of: VectorsOf, epochs: int, schedule: Schedule, advance: Advance) -> Iterator[int]:
    """Yields the number of each epoch, from 1, when all the networks have finished it."""

    def learn(context: tuple[Pupil, Iterator[tuple[Array, Array]]]) -> int:
        (pupil, batches), learned = context, 0
        with on_threads(1), torch.enable_grad():
            for sentences, words in islice(batches, _STEPS_PER_ROUND):
                pupil.loss(sentences, words, vectors_of(sentences, words)).backward()
                pupil.optimizer.step(len(words))
                learned += len(words)
        return learned

    for epoch in range(1, epochs + 1):
        lessons = [(pupil, pupil.batches()) for pupil in pupils]
        while learned := sum(map_in_order(learn, lessons, min(schedule.threads, len(pupils)))):
            advance(learned)
        yield epoch
