"""Getting a model to the executors: as a file under a content-hashed name, mapped once per worker."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from parser_core.annotator import Annotator
from parser_core.model_file import write_model

if TYPE_CHECKING:
    from pyspark import SparkContext


@dataclass(frozen=True)
class ShippedModel:
    name: str

    @lru_cache(maxsize=2)  # noqa: B019
    def load(self) -> Annotator:
        from pyspark import SparkFiles

        return Annotator.load(SparkFiles.get(self.name))


def ship(context: "SparkContext", model: Annotator) -> ShippedModel:
    name = f"treetally-{model.checksum}.model"
    if not any(path.endswith(name) for path in context.listFiles):
        # Executors fetch the file from the driver for as long as the context lives, and its folder with it.
        path = Path(context._temp_dir) / name
        write_model(path, model.stored)
        context.addFile(str(path))
    return ShippedModel(name)
