"""spark-submit on a standalone cluster, and runs that are killed."""

import os
import re
import signal
import subprocess
import sys
import sysconfig
import tarfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from commands import PACKAGES, PROJECT, TREETALLY, family, kill_family, spawn, wait_for
from standalone import standalone

import treetally
from treetally.loop.demo import sample

FEATURES = ["--features", "meta,subtrees,pairs"]


@pytest.fixture(scope="module")
def corpus(spark, model, tmp_path_factory):
    """Six files of one task each, and the digest that an undisturbed count gives."""
    path = tmp_path_factory.mktemp("corpus")
    for number in range(6):
        treetally.write(sample(3000, number) * 11, path / "text" / f"{number}.txt", "tokens")
    return path / "text", treetally.count(model, path / "text", path / "stats", features=FEATURES[1])["digest"]


def test_a_driver_killed_in_any_stage_resumes(model, corpus, tmp_path):
    (text, digest), stats = corpus, tmp_path / "stats"
    finished = treetally.count(model, text / "0.txt", stats, features=FEATURES[1])
    for layer in ("parsed", "counts", "tables"):
        files = lambda layer=layer: set((stats / layer).rglob("*.parquet"))  # noqa: E731
        before = files()
        command = [*TREETALLY, "count", model.path, text, "-o", stats, "--partitions", "8"]
        driver = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for(lambda: files() - before)  # noqa: B023
        sockets = [one for member in family(driver)[:2] for one in member.net_connections() if one.status == "LISTEN"]
        kill_family(driver)
        assert sockets and all(one.laddr.ip.endswith(("127.0.0.1", "::1")) for one in sockets)
        assert treetally.info(stats) == finished
        assert treetally.top_dependents(stats, "box")
    parses = {path: path.stat().st_mtime_ns for path in stats.glob("parsed/*/*/*.parquet")}
    assert treetally.count(model, text, stats)["digest"] == digest
    assert {path: path.stat().st_mtime_ns for path in parses} == parses


def start_count(model, text, stats):
    """In a process group of its own, as a terminal would start it. Tests that run in the background ignore Ctrl-C."""
    command = [*TREETALLY, "count", model.path, text, "-o", stats, *FEATURES]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heed)


def test_ctrl_c_ends_a_count_without_a_traceback(model, corpus, tmp_path):
    driver = start_count(model, corpus[0], tmp_path)
    wait_for(lambda: list(tmp_path.glob("parsed/*/*/*.parquet")))
    os.killpg(driver.pid, signal.SIGINT)
    notes = driver.communicate(timeout=60)[1]
    assert "Traceback" not in notes and driver.returncode == 130, notes
    assert not list(tmp_path.glob("leases/*"))


def test_ctrl_c_while_spark_starts_leaves_no_jvm(model, corpus, tmp_path):
    driver = start_count(model, corpus[0], tmp_path)

    def is_starting():
        with suppress(psutil.Error):
            return any("-XX:+UseParallelGC" in member.cmdline() for member in family(driver))

    wait_for(is_starting)
    os.killpg(driver.pid, signal.SIGINT)
    notes = driver.communicate(timeout=60)[1]  # a JVM that stayed would hold the pipe open
    assert "Traceback" not in notes and driver.returncode == 130, notes


def test_a_jvm_that_dies_is_reported_without_a_traceback(model, corpus, tmp_path):
    driver = start_count(model, corpus[0], tmp_path)
    wait_for(lambda: list(tmp_path.glob("parsed/*/*/*.parquet")))
    (jvm,) = psutil.Process(driver.pid).children()
    jvm.kill()
    notes = driver.communicate(timeout=60)[1]
    assert "Traceback" not in notes and "run the command again" in notes and driver.returncode == 1, notes


def test_without_java_counting_says_what_to_install(model, corpus, tmp_path):
    no_java = {"PATH": str(tmp_path), "JAVA_HOME": ""}
    assert "Java 17" in spawn("count", model.path, corpus[0], "-o", tmp_path / "stats", env=no_java).refusal()


def pack_environment(folder):
    """An archive whose Python finds the project only inside it. Other libraries count as the nodes' own."""
    libraries = folder / "libraries"
    libraries.mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not re.match("treetally|parser_core|__editable__", entry.name) and entry.suffix != ".pth":
            (libraries / entry.name).symlink_to(entry)
    bare = folder / "bare-python"
    bare.write_text(f'#!/bin/sh\nPYTHONPATH="$SHIPPED:$PYTHONPATH:{libraries}" exec "{sys.executable}" -S -P "$@"\n')
    shipped = folder / "python"
    shipped.write_text(f'#!/bin/sh\nSHIPPED="$(cd "$(dirname "$0")" && pwd)" exec "{bare}" "$@"\n')
    for script in (bare, shipped):
        script.chmod(0o755)
    without = subprocess.run([bare, "-c", "import numpy, parser_core"], cwd=folder, capture_output=True, text=True)
    assert "No module named 'parser_core'" in without.stderr
    with tarfile.open(folder / "environment.tar.gz", "w:gz") as archive:
        for path in (shipped, *PACKAGES):
            archive.add(path, path.name)
    return folder / "environment.tar.gz"


def test_spark_submit_on_a_cluster_that_loses_a_worker(model, corpus, tmp_path, monkeypatch):
    (text, digest), stats = corpus, tmp_path / "stats"
    for name in [name for name in os.environ if name.startswith("PYTHON")]:
        monkeypatch.delenv(name)
    with standalone(tmp_path) as cluster:
        driver = cluster.submit(
            {"pyspark.python": "./env/python", "pyspark.driver.python": sys.executable},
            *("--name", "named-by-submit", "--archives", f"{pack_environment(tmp_path)}#env"),
            *(PROJECT / "jobs" / "count.py", model.path, text, "-o", stats, *FEATURES),
        )
        wait_for(lambda: len(list(stats.glob("parsed/*/*/*.parquet"))) >= 2 or driver.poll() is not None)
        kill_family(cluster.workers["two"])
        assert driver.wait(300) == 0, cluster.log("driver")[-3000:]
    assert "named-by-submit" in cluster.log("master")
    assert "Lost executor" in cluster.log("driver")
    assert treetally.info(stats)["digest"] == digest
