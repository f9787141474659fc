"""Low-rank changes to an encoder's linear layers (Hu et al. 2022). Once merged, they cost nothing in parsing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from parser_core.base.arrays import Array
from parser_core.neural.pytorch.compute import as_array, as_tensor
from parser_core.neural.pytorch.encoder.quantised import linear_layers

RANK = 16
StoredAdapter = list[Array]  # down and up


def _training_precision(device: torch.device) -> torch.dtype:
    """Floats of 16 bits where the processor multiplies them itself, which doubles the pace of the frozen layers."""
    has_instructions = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return torch.bfloat16 if device.type == "cpu" and has_instructions() else torch.float32


class Adapted(nn.Module):
    """y = layer(x) + up (down x)"""

    def __init__(self, layer: nn.Linear) -> None:
        super().__init__()
        self.layer, device = layer, layer.weight.device
        self._frozen = layer.weight.detach().to(_training_precision(device))
        self.down = nn.Parameter((torch.randn(RANK, layer.in_features) / layer.in_features**0.5).to(device))
        self.up = nn.Parameter(torch.zeros(layer.out_features, RANK, device=device))

    def forward(self, x: Tensor) -> Tensor:
        y = functional.linear(x.to(self._frozen.dtype), self._frozen) + x @ self.down.T @ self.up.T
        return y if self.layer.bias is None else y + self.layer.bias

    def stored(self) -> StoredAdapter:
        return [as_array(weight).astype(np.float16) for weight in (self.down, self.up)]


@contextmanager
def adapted(model: nn.Module) -> Iterator[list[Adapted]]:
    """Gives every linear layer an adapter that can be trained, until the block ends."""
    places = list(linear_layers(model))
    adapters = [Adapted(layer) for _, _, layer in places]
    for (parent, name, _), adapter in zip(places, adapters):
        setattr(parent, name, adapter)
    try:
        yield adapters
    finally:
        for parent, name, layer in places:
            setattr(parent, name, layer)


def merge(model: nn.Module, adapters: Sequence[StoredAdapter]) -> None:
    """Adds adapters to the linear layers. It replaces the weights, since they may be a mapping of a file."""
    for (_, _, layer), stored in zip(linear_layers(model), adapters, strict=True):
        down, up = (as_tensor(weight, layer.weight.device).float() for weight in stored)
        layer.weight = nn.Parameter(layer.weight + up @ down, requires_grad=False)
