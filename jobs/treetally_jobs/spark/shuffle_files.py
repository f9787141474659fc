"""Where Spark keeps the files of a shuffle, and having it remove them."""

import gc
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from treetally_jobs.spark.session import is_connect

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_CLEANUP_SETTINGS = [f"spark.sql.{kind}.shuffleDependency.fileCleanup.enabled" for kind in ("classic", "connect")]
# Py4J and Spark's cleaner let go of objects on threads of their own, so one collection is not enough.
_COLLECTIONS, _COLLECTION_PAUSE_SECONDS = 4, 0.5


def shuffle_folders(spark: "SparkSession") -> list[str]:
    """The folders that hold shuffle files, if they are on this machine."""
    if is_connect(spark) or not str(spark.sparkContext.master).startswith("local"):
        return []
    configured = spark.sparkContext.getConf().get("spark.local.dir") or "/tmp"
    return (os.environ.get("SPARK_LOCAL_DIRS") or configured).split(",")


@contextmanager
def dropping_shuffles(spark: "SparkSession") -> Iterator[None]:
    """Has Spark remove the shuffle files of the jobs inside as those end. It does so from version 4.1 on."""
    before: dict[str, str | None] = {}
    with suppress(Exception):  # a managed Spark may forbid it
        for name in _CLEANUP_SETTINGS:
            before[name] = spark.conf.get(name, None)
            spark.conf.set(name, "true")
    try:
        yield
    finally:
        with suppress(Exception):  # the JVM may be gone
            for name, value in before.items():
                if value is None:
                    spark.conf.unset(name)
                else:
                    spark.conf.set(name, value)


def collect_shuffles(spark: "SparkSession") -> None:
    """Collects garbage, after which a Spark older than 4.1 removes the shuffle files of finished jobs."""
    for _ in range(0 if is_connect(spark) else _COLLECTIONS):
        gc.collect()
        spark.sparkContext._jvm.System.gc()  # type: ignore[union-attr]
        time.sleep(_COLLECTION_PAUSE_SECONDS)
