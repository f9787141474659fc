"""What every Spark job works with."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

from parser_core.model.annotator import Annotator
from treetally_jobs.settings import is_submitted
from treetally_jobs.spark.session import Cluster
from treetally_jobs.spark.shipping import Shipment, through_store, with_encoder
from treetally_stats.storage import lease
from treetally_stats.storage.store import Store


@dataclass(frozen=True)
class Job:
    """A cluster, a store and a model. It stays on the driver: tasks get the shipped model and a permit to write."""

    cluster: Cluster
    store: Store
    model: Annotator
    scratch_gb: float | None = None  # the most that a wave of counting may shuffle

    def ship_model(self) -> Shipment:
        return through_store(self.store, self.model)

    def ship_parser(self) -> Shipment:
        """The model with all that it needs to parse."""
        return with_encoder(self.store, self.model)

    def lease(self) -> AbstractContextManager[Callable[[], None]]:
        """A cluster manager starts a driver that died again at once, and on another machine."""
        return lease.exclusive(self.store, may_be_restart=is_submitted())
