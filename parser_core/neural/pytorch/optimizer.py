"""The optimizer of every network, with its schedule."""

from collections.abc import Iterable
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from parser_core.base.arrays import Array
from parser_core.neural.pytorch.compute import as_array

_WARM_UP = 0.05  # of all the training
_LONGEST_GRADIENT = 2.0
_DAMPING = 1e-3  # so that a tiny first gradient takes no full step

Moments = list[dict[str, dict[str, Array]]]  # for each of PyTorch's optimizers: by a weight's number, and by name


@dataclass(frozen=True, kw_only=True)
class OptimizerConfig:
    epochs: int
    batch_words: int
    rate: float
    dropout: float
    weight_decay: float = 0.05
    table_rate: float = 0.0


class ScheduledOptimizer:
    """AdamW, with a rate that rises briefly and then falls to nothing as the words go by.

    A large table whose rows are seldom read gets AdaGrad instead, which touches only those and moves a rare one far.
    """

    def __init__(
        self, weights: Iterable[Tensor], config: OptimizerConfig, words_per_epoch: int, table: Tensor | None = None
    ) -> None:
        self.weights, self._config = list(weights), config
        self._dense = [weight for weight in self.weights if weight is not table]
        self.done, self._total = 0, config.epochs * words_per_epoch
        adam = torch.optim.AdamW(self._dense, config.rate, (0.9, 0.95), weight_decay=config.weight_decay, fused=True)
        self._parts: list[torch.optim.Optimizer] = [adam]
        if table is not None:
            self._parts.append(torch.optim.Adagrad([table], config.table_rate, initial_accumulator_value=_DAMPING))

    def step(self, words: int) -> None:
        """Moves the weights, whose gradients have been added up over so many words."""
        share = (self.done + words / 2) / self._total
        self.done += words
        nn.utils.clip_grad_norm_(self._dense, _LONGEST_GRADIENT * self._config.batch_words)
        for part in self._parts:
            rate = part.defaults["lr"] * min(share / _WARM_UP, (1 - share) / (1 - _WARM_UP))
            part.param_groups[0]["lr"] = max(rate, 0)
            part.step()
            part.zero_grad()

    def moments(self) -> Moments:
        return [
            {str(number): {name: as_array(value) for name, value in own.items()} for number, own in state.items()}
            for state in (part.state_dict()["state"] for part in self._parts)
        ]

    def resume(self, moments: Moments, words_done: int) -> None:
        self.done = words_done
        for part, stored in zip(self._parts, moments):
            state = {
                int(number): {name: torch.tensor(value) for name, value in own.items()}
                for number, own in stored.items()
            }
            part.load_state_dict({**part.state_dict(), "state": state})
