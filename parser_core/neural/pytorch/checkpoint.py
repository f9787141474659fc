"""The file from which the small network's training resumes. It has a model file's layout, and so its checksum."""

import time
from pathlib import Path
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.model_file import VERSION, State, StoredModel, read_model, write_model
from parser_core.neural.pytorch.training_loop import NetworkTrainer

_SECONDS_BETWEEN = 60


class Checkpoint:
    def __init__(self, path: Path | None, recipe: str) -> None:
        """Reads the file, unless it is damaged or has another `recipe`, which stands for all that decides the run."""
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

    def save_if_due(self, portions: int, trainer: NetworkTrainer) -> None:
        """Saves a snapshot after so many portions of all the phases, unless the last one is recent."""
        if self._path is not None and time.monotonic() - self._saved_at >= _SECONDS_BETWEEN:
            self._write(portions=portions, **trainer.snapshot())

    def finish(self, network: State) -> None:
        self._write(finished=network)
