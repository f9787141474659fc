"""Starting Spark, or joining the one that spark-submit or the caller provides."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from parser_core.errors import TreetallyError
from parser_core.threads import available_cores

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

MIN_JAVA = 17
_GIGABYTES_PER_CORE = 2  # a Python worker and its share of the JVM
# Spark falls back to its own noisy settings unless there is an appender.
_QUIET_LOG = """rootLogger.level = off
rootLogger.appenderRef.console.ref = console
logger.shell.name = org.apache.spark.api.python.PythonGatewayServer
logger.shell.level = off
appender.console.type = Console
appender.console.name = console
appender.console.target = SYSTEM_ERR
"""


def check_java() -> None:
    home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=os.path.join(home, "bin") if home else None)
    try:
        banner = subprocess.run([java, "-version"], capture_output=True, text=True).stderr if java else ""
    except OSError:
        banner = ""
    version = re.search(r'version "(?:1\.)?(\d+)', banner)
    if version is None or int(version[1]) < MIN_JAVA:
        found = f"Java {version[1]} was found" if version else f"none was found {'in JAVA_HOME' if home else 'on PATH'}"
        raise TreetallyError(
            f"counting runs on Spark, which needs Java {MIN_JAVA} or later, and {found}; install one "
            f"(for example `apt install openjdk-{MIN_JAVA}-jre-headless`) or point JAVA_HOME at it"
        )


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
        "spark.driver.extraJavaOptions": f"{logging} -XX:+UseParallelGC",
        "spark.ui.enabled": "false",
        "spark.shuffle.compress": "false",  # blocks are mostly random keys
    }


class Cluster(ExitStack):
    """Spark, started on first use, and stopped on exit if it was started here."""

    def __init__(self, master: str | None = None) -> None:
        super().__init__()
        self._master = master
        self._started: SparkSession | None = None

    def __exit__(self, *fault: Any) -> bool | None:
        self.release()
        return super().__exit__(*fault)

    def check(self) -> None:
        """Fails now if Spark could not be started later."""
        if "PYSPARK_GATEWAY_PORT" not in os.environ:
            check_java()

    def release(self) -> None:
        """Stops Spark, which frees its workers' memory and its shuffle files. It starts again when needed."""
        if self._started is not None:
            with suppress(Exception):  # the JVM may be gone already
                self._started.stop()
            self._started = None
        self.__dict__.pop("spark", None)

    @cached_property
    def scratch(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="treetally-")))

    @cached_property
    def spark(self) -> "SparkSession":
        from pyspark import SparkContext
        from pyspark.sql import SparkSession

        if SparkContext._active_spark_context is not None:
            return SparkSession.builder.getOrCreate()
        # Workers must not import a source checkout that happens to be the working directory.
        settings = {"spark.executorEnv.PYTHONSAFEPATH": "1", "spark.ui.showConsoleProgress": "false"}
        if "PYSPARK_GATEWAY_PORT" not in os.environ:  # which spark-submit sets
            self.check()
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
            if (self._master or "local").startswith("local"):
                os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
                settings |= _local_settings(self._master, self.scratch)
            settings["spark.app.name"] = "treetally"
        if self._master:
            settings["spark.master"] = self._master
        try:
            spark = SparkSession.builder.config(map=dict(settings)).getOrCreate()
        except Exception as error:  # Py4J, the JVM and PySpark each raise their own
            cause = " ".join(str(error).splitlines()[:2])
            raise TreetallyError(f"Spark did not start ({cause}); check --master and Java") from None
        self._started = spark
        return spark
