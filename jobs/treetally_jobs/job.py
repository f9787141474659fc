"""What every Spark job works with."""

from dataclasses import dataclass

from parser_core.annotator import Annotator
from treetally_jobs.session import Cluster
from treetally_jobs.shipping import ShippedModel, ship
from treetally_stats.store import Store


@dataclass(frozen=True)
class Job:
    """It stays on the driver: tasks take the store and the shipped model."""

    cluster: Cluster
    store: Store
    model: Annotator

    def ship_model(self) -> ShippedModel:
        return ship(self.cluster.spark.sparkContext, self.model)
