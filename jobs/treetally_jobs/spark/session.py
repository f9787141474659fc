"""Starting Spark, or joining the one that spark-submit or the caller provides."""

import os
import signal
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from parser_core.base.errors import TreetallyError
from parser_core.base.threads import available_cores
from treetally_jobs.settings import is_submitted
from treetally_jobs.spark import broken_jvm, requirements
from treetally_stats.storage import hadoop_settings

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_HADOOP = "spark.hadoop."
_CONNECT_SECONDS = 30
_GIGABYTES_PER_CORE = 2  # a Python worker and its share of the JVM
# A task makes and drops arrays of hundreds of megabytes. These have glibc keep that memory for the next ones, and Arrow
# share it: on a virtual machine, getting fresh pages can take longer than sorting what is put in them.
_WORKER_ENVIRONMENT = {
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(1 << 30),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "PYTHONSAFEPATH": "1",  # or workers would import a source checkout that happens to be the working directory
}
# The JVM only passes blocks of bytes on, so its optimising compiler costs more than it saves.
_LOCAL_JVM_OPTIONS = "-XX:+UseParallelGC -XX:TieredStopAtLevel=1"
# Spark falls back to its own noisy settings unless there is an appender.
_QUIET_LOG = """rootLogger.level = off
rootLogger.appenderRef.console.ref = console
logger.shell.name = org.apache.spark.api.python.PythonGatewayServer
logger.shell.level = off
appender.console.type = Console
appender.console.name = console
appender.console.target = SYSTEM_ERR
"""


def _check_server(remote: str) -> None:
    """Left to itself, the client tries an address that does not answer for ten minutes, and says nothing."""
    import grpc
    from pyspark.sql.connect import client

    builder: Any = getattr(client, "DefaultChannelBuilder", client.ChannelBuilder)  # Spark 3 has only the latter
    address = builder(remote)
    with address.toChannel() as channel:
        try:
            grpc.channel_ready_future(channel).result(_CONNECT_SECONDS)
        except grpc.FutureTimeoutError:
            raise TreetallyError(
                f"no Spark Connect server answers at {address.endpoint}; check the address, and that it is running"
            ) from None


def is_connect(spark: "SparkSession") -> bool:
    """Whether the session is of Spark Connect, and so has no JVM and no `sparkContext`."""
    return ".connect." in type(spark).__module__


def _running() -> "SparkSession | None":
    """The caller's session, of either kind."""
    from pyspark.sql import SparkSession

    if connect := sys.modules.get("pyspark.sql.connect.session"):
        session = connect.SparkSession.getActiveSession() or connect.SparkSession._default_session
        if session is not None and not session.is_stopped:
            return session
    classic = getattr(sys.modules["pyspark"], "SparkContext", None)  # which a bare Connect client lacks
    return SparkSession.builder.getOrCreate() if classic and classic._active_spark_context else None


def _hadoop_settings(spark: "SparkSession") -> dict[str, str]:
    """The Hadoop settings that were given to Spark, and what Hadoop's own files say of HDFS."""
    given: Mapping[str, str] = {}
    from_files: Mapping[str, str] = {}
    with suppress(Exception):  # a managed Spark may forbid either
        if is_connect(spark):
            given = spark.conf.getAll
        else:
            given = dict(spark.sparkContext.getConf().getAll())
            from_files = spark.sparkContext._jsc.hadoopConfiguration().getValByRegex(hadoop_settings.HDFS_PATTERN)
    own = {name.removeprefix(_HADOOP): value for name, value in given.items() if name.startswith(_HADOOP + "fs.")}
    return {**own, **from_files}


def _local_settings(master: str | None, scratch: Path) -> dict[str, str]:
    gigabytes = psutil.virtual_memory().total / 2**30
    cores = max(1, min(available_cores(), int(gigabytes / _GIGABYTES_PER_CORE) - 1))
    (scratch / "log4j2.properties").write_text(_QUIET_LOG)
    logging = f"-Dlog4j2.configurationFile={(scratch / 'log4j2.properties').as_uri()}"
    return {
        "spark.master": master or f"local[{cores},2]",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": f"{768 + 384 * cores}m",
        "spark.driver.extraJavaOptions": f"{logging} {_LOCAL_JVM_OPTIONS}",
        "spark.ui.enabled": "false",
        "spark.shuffle.compress": "false",  # blocks are mostly random keys
        "spark.shuffle.checksum.enabled": "false",  # they only serve to explain a fetch that has already failed
        # This one hashes every row, to notice a repeated task that counts otherwise. The balances would show that.
        "spark.sql.shuffle.orderIndependentChecksum.enabled": "false",
        "spark.sql.shuffle.orderIndependentChecksum.enableFullRetryOnMismatch": "false",
        "spark.shuffle.sort.bypassMergeThreshold": "0",  # or each block is written twice
        "spark.shuffle.file.buffer": "1m",
        "spark.sql.execution.arrow.maxBytesPerBatch": str(2 << 20),  # the JVM reuses buffers of this size
    }


class Cluster(ExitStack):
    """Spark, started on first use, and stopped on exit if it was started here."""

    def __init__(self, master: str | None = None) -> None:
        super().__init__()
        self._master = master
        self._started: SparkSession | None = None

    def __enter__(self) -> "Cluster":
        # YARN takes an application for failed if Spark starts late, or never because there was nothing to do.
        # And a session's settings may be needed to reach the first file.
        if is_submitted() or ("pyspark" in sys.modules and _running()):
            _ = self.spark
        self.enter_context(broken_jvm.py4j_silenced())
        return super().__enter__()

    def __exit__(self, *fault: Any) -> bool | None:
        self._stop()
        hadoop_settings.use({})
        return super().__exit__(*fault)

    @property
    def _remote(self) -> str | None:
        """The address of a Spark Connect server."""
        given = self._master or os.environ.get("SPARK_REMOTE") or ""
        return given if given.startswith("sc://") else None

    def check_version(self) -> None:
        import pyspark

        running = _running()
        requirements.check_spark(running.version if running else pyspark.__version__)
        requirements.check_python(pyspark.__version__)

    def check(self) -> None:
        """Fails now if Spark could not be started later."""
        import pyspark

        self.check_version()
        if not (_running() or self._remote or is_submitted()):
            requirements.check_installed_java(pyspark.__version__)

    def _stop(self) -> None:
        if self._started is not None:
            with suppress(Exception):  # the JVM may be gone already
                self._started.stop()
            self._started = None
        self.__dict__.pop("spark", None)

    def release(self) -> None:
        """Stops Spark, which frees its workers' memory. It starts again when needed, which a submitted one cannot."""
        if not is_submitted():
            self._stop()

    @cached_property
    def scratch(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="treetally-")))

    def _settings(self) -> dict[str, str]:
        if self._remote:
            return {"spark.remote": self._remote}
        settings = {f"spark.executorEnv.{name}": value for name, value in _WORKER_ENVIRONMENT.items()}
        settings["spark.ui.showConsoleProgress"] = "false"
        if not is_submitted():
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
            if (self._master or "local").startswith("local"):
                os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
                settings |= _local_settings(self._master, self.scratch)
            settings["spark.app.name"] = "treetally"
        return {**settings, "spark.master": self._master} if self._master else settings

    @cached_property
    def spark(self) -> "SparkSession":
        self.check()
        spark = _running() or self._start()
        requirements.check_spark(spark.version)
        if not is_connect(spark):
            java = spark.sparkContext._jvm.System.getProperty("java.specification.version")  # type: ignore[union-attr]
            requirements.check_java_suits_spark(int(java.removeprefix("1.")), spark.version)
        hadoop_settings.use(_hadoop_settings(spark))
        return spark

    def _start(self) -> "SparkSession":
        from pyspark.sql import SparkSession

        on_interrupt = signal.getsignal(signal.SIGINT)
        try:
            if self._remote:
                _check_server(self._remote)
            self._started = SparkSession.builder.config(map=dict(self._settings())).getOrCreate()
            _ = self._started.version  # a Connect server is not asked anything before
        except TreetallyError:
            raise
        except (KeyboardInterrupt, SystemExit):
            broken_jvm.end_starting_jvm()
            raise
        except Exception as error:  # Py4J, the JVM and PySpark each raise their own
            cause = " ".join(str(error).splitlines()[:2])
            raise TreetallyError(f"Spark did not start ({cause}); check --master and Java") from None
        # PySpark's own handler calls the JVM in the middle of another call, and prints the faults that follow.
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, on_interrupt)
        if not is_connect(self._started):
            broken_jvm.silence_accumulators(self._started.sparkContext)
        return self._started
