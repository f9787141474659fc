"""Where PyTorch computes, and on how many threads."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError


def device_named(name: str) -> torch.device:
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).item()
    except Exception as error:  # each backend has its own
        cause = (str(error).splitlines() or [repr(error)])[0].split(". ")[0][:200]
        raise TreetallyError(f"PyTorch cannot use the device '{name}' ({cause}); leave out --device") from None
    return device


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Runs the calling thread's operations on so many threads. The caller's own setting comes back afterwards."""
    before = torch.get_num_threads()
    if before != count:
        torch.set_num_threads(count)
    try:
        yield
    except torch.OutOfMemoryError:
        raise TreetallyError("the device is out of memory; free it, or leave out --device") from None
    finally:
        if before != count:
            torch.set_num_threads(before)


@contextmanager
def seeded(*numbers: int) -> Iterator[None]:
    """Seeds PyTorch for drawing a module's first weights, without disturbing the caller's random numbers."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed_from(*numbers))
        yield


def seed_from(*numbers: int) -> int:
    return int(np.random.SeedSequence(numbers).generate_state(1)[0])


def as_tensor(array: Array, device: torch.device) -> torch.Tensor:
    """A copy, since a model file's arrays are read-only."""
    return torch.tensor(array, device=device)


def as_array(tensor: torch.Tensor) -> Array:
    return tensor.detach().cpu().numpy()
