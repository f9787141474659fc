"""The loop that trains every network.

A step adds up the gradients of its losses in a fixed order, and each loss has random numbers of its own. So neither
the number of threads nor a restart from a snapshot changes the result.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np
import torch
from torch import Tensor, nn

from parser_core.base.arrays import Array
from parser_core.base.batching import by_length
from parser_core.base.progress import Advance
from parser_core.base.threads import map_in_order
from parser_core.neural.pytorch.compute import as_array, on_threads
from parser_core.neural.pytorch.optimizer import Moments, ScheduledOptimizer

_JITTER = 0.2  # of a sentence's length, so that it has other neighbours in each epoch
_STEPS_AT_ONCE = 20  # an interruption waits for no more


class Step(NamedTuple):
    losses: Sequence[Callable[[], Tensor]]  # threads may share them out
    words: int


class Snapshot(TypedDict):
    """Weights to start from. With the optimizer's state, training goes on as if it had never stopped."""

    weights: dict[str, Array]
    moments: NotRequired[Moments]
    words: NotRequired[int]  # that the optimizer has stepped over


def shuffled_batches(lengths: Array, words: int, random: np.random.Generator) -> list[Array]:
    """Batches of about so many words in random order, each with the numbers of sentences of similar length."""
    order = np.argsort(lengths * random.uniform(1, 1 + _JITTER, len(lengths)), kind="stable")
    batches = list(by_length(lengths, words, np.inf, order))
    return [batches[place] for place in random.permutation(len(batches))]


class NetworkTrainer:
    """A module in training. `steps_of` gives the steps of a round, such as an epoch, by its number."""

    def __init__(
        self,
        module: nn.Module,
        optimizers: Sequence[ScheduledOptimizer],
        steps_of: Callable[[int], Iterator[Step]],
        *,
        start: Snapshot | None = None,
        threads_per_loss: int = 1,
    ) -> None:
        self.steps_of, self._module, self._optimizers, self._threads = steps_of, module, optimizers, threads_per_loss
        self._weights = [weight for optimizer in optimizers for weight in optimizer.weights]
        if start is not None:
            module.load_state_dict({name: torch.tensor(weight) for name, weight in start["weights"].items()})
            if "moments" in start:
                (optimizer,) = optimizers
                optimizer.resume(start["moments"], start["words"])

    def snapshot(self) -> Snapshot:
        (optimizer,) = self._optimizers
        weights = {name: as_array(weight) for name, weight in self._module.state_dict().items()}
        return {"weights": weights, "moments": optimizer.moments(), "words": optimizer.done}

    def _gradients(self, loss: Callable[[], Tensor]) -> tuple[Tensor, ...]:
        with on_threads(self._threads), torch.enable_grad():
            return torch.autograd.grad(loss(), self._weights, allow_unused=True)

    def take(self, steps: Iterable[Step], threads: int) -> int:
        """Takes the steps, and returns how many words they had."""
        words = 0
        with on_threads(self._threads):
            for step in steps:
                gradients = map_in_order(self._gradients, step.losses, min(threads, len(step.losses)))
                for weight, (first, *others) in zip(self._weights, zip(*gradients)):
                    if first is not None:
                        weight.grad = sum(others, first if first.is_sparse else first.contiguous())
                for optimizer in self._optimizers:
                    optimizer.step(step.words)
                words += step.words
        return words


def fit(trainers: Sequence[NetworkTrainer], rounds: Iterable[int], threads: int, advance: Advance) -> Iterator[int]:
    """Trains side by side, and yields the number of each round when all the trainers have finished it."""

    def take_some(own: tuple[NetworkTrainer, Iterator[Step]]) -> int:
        trainer, steps = own
        return trainer.take(islice(steps, _STEPS_AT_ONCE), threads // len(trainers))

    for number in rounds:
        pending = [(trainer, trainer.steps_of(number)) for trainer in trainers]
        while words := sum(map_in_order(take_some, pending, min(threads, len(trainers)))):
            advance(words)
        yield number
