"""The file from which the small network's training resumes. It has a model file's layout, and so its checksum."""

import time
from pathlib import Path
from typing import Any

import torch

from parser_core.base.errors import TreetallyError
from parser_core.base.model_file import VERSION, State, StoredModel, read_model, write_model
from parser_core.neural.pytorch.compute import as_array
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.training_loop import ScheduledOptimizer

_SECONDS_BETWEEN = 60


class Checkpoint:
    def __init__(self, path: Path | None, recipe: str) -> None:
        """`recipe` stands for all that decides the result. A file that has another, or is damaged, is passed over."""
        self._path, self._recipe, self._saved_at = path, recipe, -float("inf")
        self.kept: dict[str, Any] = {}
        try:
            found = read_model(path)[0].state if path else {}
        except TreetallyError:
            return
        if found.get("recipe") == recipe:
            self.kept = dict(found)

    def _write(self, **state: object) -> None:
        if self._path is not None:
            write_model(self._path, StoredModel(VERSION, {"recipe": self._recipe, **state}))
        self._saved_at = time.monotonic()

    def save_if_due(self, portions: int, network: Network, optimizer: ScheduledOptimizer) -> None:
        """After so many portions of all the phases."""
        if self._path is None or time.monotonic() - self._saved_at < _SECONDS_BETWEEN:
            return
        moments = [
            {str(number): {name: as_array(value) for name, value in own.items()} for number, own in state.items()}
            for state in (optimiser.state_dict()["state"] for optimiser in optimizer.optimisers)
        ]
        weights = {name: as_array(weight) for name, weight in network.state_dict().items()}
        self._write(portions=portions, weights=weights, moments=moments, words=optimizer.done)

    def restore(self, network: Network, optimizer: ScheduledOptimizer) -> None:
        network.restore(self.kept["weights"])
        optimizer.done = self.kept["words"]
        for optimiser, moments in zip(optimizer.optimisers, self.kept["moments"]):
            state = {
                int(number): {name: torch.tensor(value) for name, value in own.items()}
                for number, own in moments.items()
            }
            optimiser.load_state_dict({**optimiser.state_dict(), "state": state})

    def finish(self, network: State) -> None:
        self._write(finished=network)
