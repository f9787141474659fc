"""What must hold on every Spark that is supported. .ci/oldest-spark runs this file on the oldest."""

import json
import os
import socket
import subprocess
import sys
import tarfile
from pathlib import Path

import pyspark
import pytest
from commands import RELEASED, free_port, listening, spawn, wait_for

import treetally
from treetally.loop.demo import sample
from treetally_jobs.spark import requirements, session

# The same model and text give this on every version.
DIGEST = "482899c5c651d1a31fa8"
COUNT = {"features": "meta,pairs,rates", "dedupe": True, "partitions": 2}
UNDER_CONNECT = """
import json, sys, treetally
from pyspark.sql import SparkSession
model, text, stats, remote, how = sys.argv[1:]
spark = SparkSession.builder.remote(remote).getOrCreate()
frame = treetally.with_parses(spark.createDataFrame([("Ada opened the box.",)], "text string"), model)
heads = [word.head for word in frame.first().parses[0]]
print(json.dumps([type(spark).__module__, treetally.count(model, text, stats, **json.loads(how))["digest"], heads]))
"""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("versions")
    with tarfile.open(RELEASED / "format-2.tar.xz") as archive:
        archive.extract("everything.model", folder, filter="data")
    treetally.write(sample(300, 1), folder / "text.txt", "tokens")
    return folder / "everything.model", folder / "text.txt"


def test_the_digest_is_that_of_every_other_version(spark, inputs, tmp_path):
    assert treetally.count(*inputs, tmp_path, **COUNT)["digest"] == DIGEST


@pytest.mark.spark
@pytest.mark.skipif(pyspark.__version__ < "4", reason="PySpark 3 does not bring a Connect server")
def test_spark_connect(inputs, tmp_path):
    port, home = free_port(), Path(pyspark.__file__).parent
    env = {**os.environ, "PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1", "SPARK_HOME": str(home)}
    settings = ["connect.grpc.binding.address=127.0.0.1", f"connect.grpc.binding.port={port}", "ui.enabled=false"]
    start = [home / "bin" / "spark-submit", "--master", "local[2]", *(f"--conf=spark.{one}" for one in settings)]
    start += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"]
    server = subprocess.Popen(start, env=env, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: listening(port), 90)
        remote = f"sc://127.0.0.1:{port}"
        client = [sys.executable, "-P", "-c", UNDER_CONNECT, *inputs, tmp_path / "stats", remote, json.dumps(COUNT)]
        done = subprocess.run(client, capture_output=True, text=True, timeout=150)
        assert done.returncode == 0, done.stderr[-3000:]
        assert json.loads(done.stdout) == ["pyspark.sql.connect.session", DIGEST, [2, 0, 4, 2, 2]]
        assert spawn("count", *inputs, "-o", tmp_path / "stats", "--master", remote, "--min-count", 1).code == 0
    finally:
        server.terminate()
        server.wait()


@pytest.mark.skipif(pyspark.__version__ < "4", reason="PySpark 3 does not bring a Connect client")
def test_a_connect_server_that_does_not_answer_is_reported(monkeypatch):
    monkeypatch.setattr(session, "_CONNECT_SECONDS", 0.5)
    monkeypatch.setattr(session, "_running", lambda: None)  # other tests leave a session
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(treetally.TreetallyError, match=f"answers at {address}; ") as refusal:
            _ = session.Cluster(f"sc://{address}/;token=secret;use_ssl=false").spark
    assert "secret" not in str(refusal.value)


def test_spark_3_says_which_java_and_python_it_needs(monkeypatch, tmp_path):
    java = tmp_path / "bin" / "java"
    java.parent.mkdir()
    java.write_text("#!/bin/sh\necho 'openjdk version \"21.0.4\"' >&2\n")
    java.chmod(0o755)
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    monkeypatch.setattr(requirements, "find_spec", lambda name: None)
    for check, remedy in ((requirements.check_installed_java, "Java 17"), (requirements.check_python, "setuptools")):
        check("4.0.0")
        with pytest.raises(treetally.TreetallyError, match=remedy):
            check("3.5.6")
