"""Getting a model to the executors: as a file under a content-hashed name, mapped once per worker."""

import atexit
import gc
import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import IO, TYPE_CHECKING
from weakref import WeakKeyDictionary

from parser_core.base.files import replacing
from parser_core.base.model_file import write_model
from parser_core.model.annotator import Annotator
from parser_core.neural.encoder.files import Placement
from treetally_jobs.spark.session import is_connect
from treetally_stats.storage import location
from treetally_stats.storage.store import Store, encoder_file, model_file
from treetally_stats.verification.counting_model import Outline, StandIn, load_copy

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_added: "WeakKeyDictionary[SparkSession, set[str]]" = WeakKeyDictionary()


def _cores_of_task() -> int:
    from pyspark import TaskContext

    task = TaskContext.get()
    return max(int(task.cpus()), 1) if task else 1


@dataclass(frozen=True)
class ShippedModel:
    name: str
    uri: str | None = None  # without one, Spark has the file
    encoder: str | None = None  # the archive of an encoder model's encoder, which lies beside it
    device: str = "cpu"

    def _open_encoder(self) -> IO[bytes]:
        from pyspark import SparkFiles

        assert self.encoder is not None
        return location.reading(self.encoder if self.uri else SparkFiles.get(self.encoder))

    @lru_cache(maxsize=2)  # noqa: B019
    def load(self) -> Annotator:
        placement = Placement()
        if self.encoder is not None:
            placement = Placement(archive=self._open_encoder, device=self.device, threads=_cores_of_task())
        if self.uri is None:
            from pyspark import SparkFiles

            return Annotator.load(SparkFiles.get(self.name), placement)
        # PySpark collects garbage after every task. This spares it the modules' objects, which never go.
        gc.freeze()
        return load_copy(self.uri, placement)  # the store's file goes when another model replaces it


Shipment = ShippedModel | Outline


def in_store(store: Store, checksum: str) -> ShippedModel:
    return ShippedModel(model_file(checksum), store.address(model_file(checksum)))


def through_store(store: Store, model: Annotator) -> Shipment:
    """Ships a model by writing it to the store. That works wherever the executors can reach the store."""
    if isinstance(model, StandIn):
        return model.outline
    if not store.exists(model_file(model.checksum)):
        with tempfile.TemporaryDirectory() as folder:
            write_model(Path(folder, "model"), model.stored)
            store.write_bytes(model_file(model.checksum), Path(folder, "model").read_bytes())
    return in_store(store, model.checksum)


def with_encoder(store: Store, model: Annotator) -> Shipment:
    """Ships a model through the store, together with any pretrained encoder that it needs to parse."""
    shipped = through_store(store, model)
    if model.encoder is None or isinstance(shipped, Outline):
        return shipped
    name = encoder_file(model.encoder.state["identity"]["checksum"])
    if not store.exists(name):
        with tempfile.TemporaryFile() as archive:
            model.encoder.write_archive(archive)
            archive.seek(0)
            store.write_bytes(name, archive.read())
    return replace(shipped, encoder=store.address(name), device=model.placement.device)


@cache
def _outbox() -> str:
    """Executors fetch a file from the driver for as long as Spark lives."""
    folder = tempfile.mkdtemp(prefix="treetally-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _add_file(spark: "SparkSession", file: str, write: Callable[[str], None]) -> str:
    """Returns the name that Spark knows it by. `write` is given a path, unless Spark has the file."""
    name, added = os.path.basename(file), _added.setdefault(spark, set())
    if name not in added:
        path = os.path.join(_outbox(), name)
        if not os.path.exists(path):
            write(path)
        if is_connect(spark):
            spark.addArtifacts(path, file=True)
        else:
            spark.sparkContext.addFile(path)
        added.add(name)
    return name


def through_spark(spark: "SparkSession", model: Annotator) -> ShippedModel:
    name = _add_file(spark, model_file(model.checksum), lambda path: write_model(path, model.stored))
    if (encoder := model.encoder) is None:
        return ShippedModel(name)

    def write_encoder(path: str) -> None:
        with replacing(path) as stream:
            encoder.write_archive(stream)

    archive = _add_file(spark, encoder_file(encoder.state["identity"]["checksum"]), write_encoder)
    return ShippedModel(name, encoder=archive, device=model.placement.device)
