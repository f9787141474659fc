"""What needs no name node. .ci/hadoop checks the rest."""

import subprocess
import sys

import pytest
from commands import call, free_port, kill_family

from treetally_stats.storage import hadoop_files, hadoop_settings, location

_FORKS = """
import os, sys, treetally
try:
    treetally.info(sys.argv[1])
except treetally.TreetallyError as error:
    print(error)
if (child := os.fork()) == 0:
    os._exit(0)
os.waitpid(child, 0)
"""


def as_xml(settings):
    return "".join(
        f"<property><name>{name}</name><value>{value}</value></property>" for name, value in settings.items()
    )


@pytest.fixture(autouse=True)
def mounts(tmp_path, monkeypatch):
    """A mount table in an included file. It leads to a port where nothing listens."""
    link = {"fs.viewfs.mounttable.all.link./data": f"hdfs://127.0.0.1:{free_port()}/mounted"}
    (tmp_path / "mounts.xml").write_text(f"<configuration>{as_xml(link)}</configuration>")
    include = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="mounts.xml"/>'
    hurry = as_xml({"dfs.client.failover.sleep.max.millis": 1})
    (tmp_path / "core-site.xml").write_text(f"<configuration>{include}{hurry}</configuration>")
    monkeypatch.setenv("HADOOP_CONF_DIR", str(tmp_path))


def test_a_path_outside_the_mounts_is_refused():
    assert "use a path under /data" in call("info", "viewfs://all/database").refusal()


@pytest.fixture
def configure(tmp_path, monkeypatch):
    def write(settings, more=""):
        (tmp_path / "own").mkdir()
        (tmp_path / "own" / "more.xml").write_text(f"<configuration>{as_xml(settings)}</configuration>")
        include = '<include xmlns="http://www.w3.org/2001/XInclude" href="more.xml"/>'
        (tmp_path / "own" / "core-site.xml").write_text(f"<configuration>{more}{include}</configuration>")
        monkeypatch.setenv("HADOOP_CONF_DIR", str(tmp_path / "own"))

    return write


def test_settings_are_read_as_hadoop_reads_them(configure, monkeypatch):
    monkeypatch.setenv("NAME_NODE", "127.0.0.1")
    final = "<property><name>dfs.replication</name><value>1</value><final>true</final></property>"
    configure(
        {
            "host": "${env.NAME_NODE}",
            "fs.defaultFS": " hdfs://${host}:${env.NO_SUCH_VARIABLE:-9} ",
            "dfs.ha.namenodes.ns1": "a, b",
            "dfs.replication": 3,
            "loop": "x${loop}",
        },
        final,
    )
    assert hadoop_settings.driver_options("hdfs:///a") == {
        "fs.defaultFS": "hdfs://127.0.0.1:9",
        "dfs.ha.namenodes.ns1": "a,b",
        "dfs.replication": "1",
    }
    assert hadoop_files.configured()["loop"] == "x${loop}"


def test_a_name_node_without_a_port_has_hadoops_usual_one(configure):
    addresses = {f"dfs.namenode.rpc-address.ns1.{name}": f"127.0.0.1:{free_port()}" for name in "ab"}
    configure({"fs.defaultFS": "hdfs://127.0.0.1", "dfs.ha.namenodes.ns1": "a, b", **addresses})
    systems = [location.locate(uri)[0] for uri in ("hdfs://localhost/a", "hdfs:///a", "hdfs://ns1/a")]
    assert [(one.host, one.port) for one in systems] == [("localhost", 8020), ("127.0.0.1", 8020), ("ns1", None)]


@pytest.mark.parametrize("table", ["default", "named"])
def test_the_default_mount_table_and_a_link_to_local_files(configure, tmp_path, table):
    usual = "viewfs:///" if table == "default" else "viewfs://named"
    configure({"fs.defaultFS": usual, f"fs.viewfs.mounttable.{table}.link./data": f"file:{tmp_path}/mounted"})
    location.write("viewfs:///data/a/b.txt", b"text")
    assert (tmp_path / "mounted" / "a" / "b.txt").read_bytes() == location.read("viewfs:///data/a/b.txt") == b"text"


def test_a_process_that_has_used_hdfs_can_fork():
    """PySpark forks to start its JVM."""
    process = subprocess.Popen([sys.executable, "-c", _FORKS, "viewfs://all/data/stats"], stdout=subprocess.PIPE)
    try:
        assert b"Connection refused" in process.communicate(timeout=60)[0] and process.returncode == 0
    finally:
        kill_family(process)
