"""An encoder's linear layers in 8-bit integers, which a processor multiplies about twice as fast.

A few dimensions of an encoder are far larger than the rest, and one scale for a whole batch leaves the rest no bits.
So each dimension is centred, part of its spread is moved into the weights (Xiao et al. 2023), and each piece of text
gets its own scale. That also makes a piece's result independent of its batch.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import torch
from torch import Tensor, nn

from parser_core.base.arrays import Array
from parser_core.neural.pytorch.compute import as_array

_LARGEST_WEIGHT = 63  # AVX2 adds two products with an unsigned byte in 16 bits, which larger weights would overflow
_LARGEST_INPUT = 255
_MOVED_SHARE = 0.5  # of a dimension's spread, as a power
_TINY = 1e-6


def linear_layers(module: nn.Module) -> Iterator[tuple[nn.Module, str, nn.Linear]]:
    """Yields each linear layer with its parent and its name there. A model file relies only on their order."""
    for parent in list(module.modules()):
        for name, child in parent.named_children():
            if isinstance(child, nn.Linear):
                yield parent, name, child


def _mean_and_spread(moments: Tensor) -> Array:
    count, total, squares = moments
    mean = total / count.clamp(min=1)
    spread = (squares / count.clamp(min=1) - mean.square()).clamp(min=0).sqrt()
    # A dimension that the sample hardly stirred may be large in other text.
    return as_array(torch.stack([mean, spread + 0.5 * spread.mean() + _TINY]).float())


@contextmanager
def measuring_inputs(module: nn.Module) -> Iterator[Callable[[], list[Array]]]:
    """Yields what gives, for each linear layer, the mean and spread of every dimension that it was fed meanwhile."""
    moments: dict[nn.Module, Tensor] = {
        layer: torch.zeros(3, layer.in_features, dtype=torch.float64) for _, _, layer in linear_layers(module)
    }

    def note(layer: nn.Module, arguments: tuple[Tensor, ...]) -> None:
        rows = arguments[0].reshape(-1, arguments[0].shape[-1])
        moments[layer][0] += len(rows)
        moments[layer][1] += rows.sum(0).cpu()
        moments[layer][2] += rows.square().sum(0).cpu()

    hooks = [layer.register_forward_pre_hook(note) for layer in moments]
    try:
        yield lambda: list(map(_mean_and_spread, moments.values()))
    finally:
        for hook in hooks:
            hook.remove()


class IntegerLinear(nn.Module):
    """y = (lowest + step * bytes) @ weights + bias, where the bracket stands for (x - mean) / divisor."""

    def __init__(self, layer: nn.Linear, inputs: Array) -> None:
        super().__init__()
        weight, (mean, spread) = layer.weight.detach(), torch.tensor(inputs)
        divisor = spread**_MOVED_SHARE / (weight.norm(dim=0) + _TINY) ** (1 - _MOVED_SHARE)
        moved = weight * divisor
        self._scales = (moved.abs().amax(1) + _TINY) / _LARGEST_WEIGHT
        integers = (moved / self._scales[:, None]).round()
        self._packed = torch.ops.onednn.qlinear_prepack(integers.to(torch.int8), None)
        self._zero_points = torch.zeros(len(weight), dtype=torch.int64)
        self._factor, self._shift = 1 / divisor, -mean / divisor
        self._sums = integers.sum(1) * self._scales
        self._bias = (weight * mean).sum(1) + (0 if layer.bias is None else layer.bias.detach())

    def forward(self, x: Tensor) -> Tensor:
        rows = torch.addcmul(self._shift, x.flatten(0, -2), self._factor)
        lowest = rows.amin(1, keepdim=True)
        step = (rows.amax(1, keepdim=True) - lowest + _TINY) / _LARGEST_INPUT
        rounded = rows.sub_(lowest - step / 2).mul_(1 / step).to(torch.int32).to(torch.uint8)
        product = torch.ops.onednn.qlinear_pointwise(
            rounded, 1.0, 0, self._packed, self._scales, self._zero_points, None, 1.0, 0, torch.float32, "none", [], ""
        )
        return product.mul_(step).addcmul_(lowest, self._sums).add_(self._bias).unflatten(0, x.shape[:-1])


@cache
def is_available() -> bool:
    """Whether this build of PyTorch has the integer product, and it is right on this processor."""
    with torch.random.fork_rng(devices=[]), torch.no_grad():
        layer, x = nn.Linear(64, 64), torch.randn(4, 64)
        try:
            product = IntegerLinear(layer, as_array(torch.stack([torch.zeros(64), torch.ones(64)])))(x)
        except (AttributeError, RuntimeError, TypeError):
            return False
        return bool((product - layer(x)).norm() < 0.1 * layer(x).norm())


def quantise(module: nn.Module, inputs: Sequence[Array]) -> Callable[[], None]:
    """Replaces the linear layers, given what `measuring_inputs` found. Returns what puts them back."""
    places = list(linear_layers(module))
    for (parent, name, layer), own in zip(places, inputs, strict=True):
        setattr(parent, name, IntegerLinear(layer, own))

    def undo() -> None:
        for parent, name, layer in places:
            setattr(parent, name, layer)

    return undo
