"""Which versions of Spark, Java and Python work together."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

from parser_core.base.errors import TreetallyError

MIN_JAVA = 17
MIN_SPARK = (3, 5)
_FIRST_JAVA_PAST_SPARK_3 = 21  # the Arrow inside Spark 3 cannot get memory from it


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def check_spark(version: str) -> None:
    if _release(version) < MIN_SPARK:
        oldest = ".".join(map(str, MIN_SPARK))
        raise TreetallyError(f"this is Spark {version}, and Treetally needs {oldest} or later; use a newer one")


def check_python(pyspark_version: str) -> None:
    """Python has had no distutils since 3.12, but setuptools brings one."""
    if _release(pyspark_version) < (4,) and find_spec("distutils") is None:
        python = ".".join(map(str, sys.version_info[:2]))
        raise TreetallyError(
            f"PySpark {pyspark_version} needs distutils, which Python {python} lacks; run `pip install setuptools` "
            "in the environment of the driver and the executors, or use Python 3.11 or Spark 4"
        )


def check_java_suits_spark(java: int, spark_version: str) -> None:
    if _release(spark_version) < (4,) and java >= _FIRST_JAVA_PAST_SPARK_3:
        raise TreetallyError(
            f"Spark {spark_version} cannot pass data to Python on Java {java}; "
            f"point JAVA_HOME at Java {MIN_JAVA} on every node, or use Spark 4"
        )


def check_installed_java(spark_version: str) -> None:
    """The one that Spark would start."""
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
    check_java_suits_spark(int(version[1]), spark_version)
