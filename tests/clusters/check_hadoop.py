"""The manual's YARN commands as they stand there, and HDFS. .ci/hadoop runs this."""

import os
import shlex
import shutil
from contextlib import suppress
from pathlib import Path

import psutil
import pyspark
import pytest
from commands import PROJECT, call, documented, kill_family, spawn, wait_for
from hadoop import start_hadoop
from standalone import QUICK_JVM

import treetally
from treetally.loop.demo import sample
from treetally_stats.storage import location
from treetally_stats.storage.store import Store

WORK = Path(os.environ["TREETALLY_HADOOP_WORK"])  # with Hadoop's jars, and the environment and its archive
CLUSTER_MODE, CLIENT_MODE = documented("cluster.md", "YARN")


@pytest.fixture(scope="module")
def hadoop(launch, given):
    variables, daemons = start_hadoop(launch, WORK / "jars")
    listening = [one for daemon in daemons.values() for one in psutil.Process(daemon.pid).net_connections()]
    assert all(one.laddr.ip.endswith("127.0.0.1") for one in listening if one.status == "LISTEN")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        for path in given[1].iterdir():
            location.write(f"hdfs:///corpus/{path.name}", path.read_bytes())
        yield daemons


@pytest.fixture
def submit(hadoop, launch, given, tmp_path):
    """Starts a command in a folder that has what the manual names. `site` adds to the cluster's spark-defaults.conf."""
    shutil.copy(given[0], tmp_path / "baseline.model")  # of a link, Spark would take the target's name
    for target in (PROJECT / "jobs", WORK / "environment", WORK / "environment.tar.gz"):
        (tmp_path / target.name).symlink_to(target)
    Store("hdfs:///stats").remove("")

    def start(command, **site):
        site |= {"spark.yarn.jars": f"local:{Path(pyspark.__file__).parent}/jars/*", "spark.ui.enabled": "false"}
        site |= {f"spark.{role}.defaultJavaOptions": QUICK_JVM for role in ("driver", "executor")}
        (tmp_path / "spark-defaults.conf").write_text("".join(f"{name} {value}\n" for name, value in site.items()))
        env = {name: value for name, value in os.environ.items() if not name.startswith(("PYSPARK", "PYTHON"))}
        env |= {"PATH": f"{WORK}/environment/bin:{env['PATH']}", "SPARK_CONF_DIR": str(tmp_path)}
        return launch("submit", "bash", "-c", command, cwd=tmp_path, env=env)

    return start


def logs(launch):
    return "".join(path.read_text()[-3000:] for path in [launch.folder / "submit.log", *launch.folder.rglob("stdout")])


@pytest.mark.parametrize("command", [CLUSTER_MODE, CLIENT_MODE], ids=["cluster", "client"])
def test_yarn_gives_the_local_digest(submit, launch, given, command):
    assert submit(command).wait(900) == 0, logs(launch)
    assert treetally.info("hdfs:///stats")["digest"] == given[2]


def _driver(hadoop):
    for process in psutil.Process(hadoop["nodemanager"].pid).children(recursive=True):
        with suppress(psutil.Error):
            if process.name().startswith("python") and "count.py" in " ".join(process.cmdline()):
                return process


def test_a_restarted_driver_waits_for_the_lease_and_finishes(submit, launch, hadoop, given, tmp_path):
    """Each attempt has a namespace of processes to itself, and so can see as little of the other as on another host."""
    java = tmp_path / "elsewhere" / "bin" / "java"
    java.parent.mkdir(parents=True)
    real = shlex.quote(f"{os.environ['JAVA_HOME']}/bin/java")
    java.write_text(f'#!/bin/sh\nexec unshare --map-root-user --pid --fork --mount-proc --kill-child {real} "$@"\n')
    java.chmod(0o755)
    client = submit(CLUSTER_MODE, **{"spark.yarn.appMasterEnv.JAVA_HOME": java.parents[1]})
    wait_for(lambda: Store("hdfs:///stats").files_under("parsed") or client.poll() is not None, 600)
    driver = _driver(hadoop)
    with open(f"/proc/{driver.pid}/ns/pid"):  # or the second attempt's namespace could get the same number
        driver.parent().kill()
        assert client.wait(900) == 0, logs(launch)
    second = "".join(path.read_text() for path in launch.folder.glob("containers/*/container_*_02_000001/std*"))
    assert "Waiting up to" in second
    assert treetally.info("hdfs:///stats")["digest"] == given[2]


def test_a_store_on_viewfs_grows_and_is_verified(hadoop, model, tmp_path):
    def put(name, seed):
        treetally.write(sample(30, seed), tmp_path / "text" / name, "tokens")
        location.write(f"hdfs:///mounted/text/{name}", (tmp_path / "text" / name).read_bytes())

    text, stats = "viewfs://all/data/text", "viewfs://all/data/stats"
    put("a #1?.txt", 1)
    treetally.count(model, text, stats, features="pairs")
    put("a #1?.txt", 2)
    put("b.txt", 3)
    grown = treetally.count(model, f"{text}/*.txt", stats)
    assert grown["digest"] == treetally.count(model, tmp_path / "text", tmp_path / "stats", features="pairs")["digest"]
    assert treetally.verify(stats)["faults"] == []
    treetally.annotate(model, text, "hdfs:///parsed")
    treetally.annotate(model, tmp_path / "text", tmp_path / "parsed")
    for part in (tmp_path / "parsed").glob("*.conllu"):
        assert location.read(f"hdfs:///parsed/{part.name}") == part.read_bytes()


def test_a_folder_that_may_not_be_read_is_not_taken_for_empty(hadoop, model, tmp_path):
    for name in ("open", "closed"):
        location.write(f"hdfs:///mixed/{name}/a.txt", b"Ada worked .\n")
    location.locate("hdfs:///")[0].client.set_permission("/mixed/closed", 0o700)
    for corpus in ("hdfs:///mixed", "hdfs:///mixed/*/*.txt"):
        refusal = spawn(
            "count", model.path, corpus, "-o", tmp_path / "stats", env={"HADOOP_USER_NAME": "guest"}
        ).refusal()
        assert "Permission denied" in refusal


def test_a_name_node_that_is_gone_is_not_taken_for_a_missing_store(hadoop):
    kill_family(hadoop["namenode"])
    refusal = call("info", "hdfs:///stats").refusal()
    assert "network" in refusal and "no finished statistics" not in refusal
