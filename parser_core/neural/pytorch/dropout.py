"""Dropout with random numbers of its own, so that networks can train side by side and stay repeatable."""

import torch
from torch import Tensor


class Dropout:
    def __init__(self, rate: float = 0, generator: torch.Generator | None = None) -> None:
        self._rate, self._generator = rate, generator

    def __call__(self, x: Tensor, shape: tuple[int, ...] | None = None, share: float = 1) -> Tensor:
        """Values fall together along the sides of `shape` that are 1. `share` scales the rate."""
        if not self._rate:
            return x
        kept = 1 - share * self._rate
        draws = torch.rand(shape or x.shape, generator=self._generator, device=x.device)
        return x * draws.lt_(kept).div_(kept)


NO_DROPOUT = Dropout()
