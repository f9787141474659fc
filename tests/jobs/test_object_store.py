"""s3fs against a moto server on loopback, which can be told to refuse some requests."""

import logging
import os
import subprocess
import sys
import threading
import time
import uuid
from dataclasses import dataclass, field

import boto3
import pytest
from commands import PROJECT, call, free_port, spawn
from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from standalone import SPARK_BIN
from werkzeug.serving import make_server

import treetally
from parser_core.base.errors import StorageError
from treetally.loop.demo import sample
from treetally_stats.storage import lease
from treetally_stats.storage.store import Store


@dataclass
class Server:
    moto: object
    requests: list = field(default_factory=list)
    refusals: list = field(default_factory=list)  # each is used once: a method, part of a path, a status and a code

    def __call__(self, request, respond):
        self.requests.append((request["REQUEST_METHOD"], request["PATH_INFO"]))
        for refusal in self.refusals:
            method, path, status, code = refusal
            if method == request["REQUEST_METHOD"] and path in request["PATH_INFO"]:
                self.refusals.remove(refusal)
                respond(f"{status} Refused", [("Content-Type", "application/xml")])
                return [f"<Error><Code>{code}</Code><Message>The server says no.</Message></Error>".encode()]
        return self.moto(request, respond)


@pytest.fixture(scope="module")
def server():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    app = Server(DomainDispatcherApplication(create_backend_app))
    listening = make_server("127.0.0.1", int(os.environ["AWS_ENDPOINT_URL"].rsplit(":")[-1]), app, threaded=True)
    threading.Thread(target=listening.serve_forever, daemon=True).start()
    yield app
    listening.shutdown()


@pytest.fixture
def bucket(server):
    """Written to by another client than the one that counts."""
    server.refusals.clear()
    return boto3.resource("s3").create_bucket(Bucket=uuid.uuid4().hex)


def put_text(bucket, key, seed, folder):
    treetally.write(sample(20, seed), folder / key, "tokens")
    bucket.upload_file(str(folder / key), key)


def test_a_growing_corpus_counts_as_it_does_locally(spark, server, bucket, model, tmp_path):
    text, stats = f"s3://{bucket.name}/text", f"s3://{bucket.name}/stats"
    for number in range(20):
        put_text(bucket, f"text/{number % 2}/{number}.txt", number % 3, tmp_path)
    bucket.put_object(Key="text/_temporary/x.txt", Body=b"hidden")
    bucket.put_object(Key="text/0/", Body=b"")
    assert treetally.count(model, text, stats, features="pairs")["files"] == 20
    put_text(bucket, "text/new.txt.gz", 7, tmp_path)
    grown = treetally.count(model, text, stats)
    assert grown["digest"] == treetally.count(model, tmp_path / "text", tmp_path / "stats", features="pairs")["digest"]
    server.requests.clear()
    assert treetally.count(model, text, stats) == grown
    assert not [path for _, path in server.requests if path.endswith(".txt")]
    assert treetally.train(sample(5, 1), stats=stats.replace("//", "/"), runs=1).info()["features"] == ["pairs"]


def test_a_transport_error_is_retried_and_never_taken_for_damage(spark, server, bucket, model, tmp_path):
    put_text(bucket, "text/a.txt.gz", 1, tmp_path)
    count = ["count", model.path, f"s3://{bucket.name}/text", "--features", "pairs", "--skip-corrupt", "-o"]
    expired = ("GET", "a.txt.gz", 400, "ExpiredToken")
    server.refusals += [expired] * 50
    assert "ExpiredToken" in call(*count, tmp_path / "stats").refusal()
    server.refusals[:] = [expired]
    assert call(*count, tmp_path / "stats").code == 0 and not server.refusals
    about = treetally.info(tmp_path / "stats")
    assert (about["sentences"], about["damaged_files"]) == (20, [])


def test_refusals_name_their_cause_and_no_bucket_is_made(server, bucket, model, folder):
    Store(f"s3://{bucket.name}/stats").write_json("manifest.json", {})
    server.refusals += [("GET", "manifest.json", 403, "AccessDenied")] * 20
    message = call("info", f"s3://{bucket.name}/stats").refusal()
    assert "AccessDenied" in message and "damaged" not in message
    server.refusals.clear()
    keyless = {"AWS_ACCESS_KEY_ID": "", "AWS_SECRET_ACCESS_KEY": ""}
    assert "Unable to locate credentials" in spawn("info", f"s3://{bucket.name}/stats", env=keyless).refusal()
    assert "bucket does not exist" in call("count", model.path, folder / "text", "-o", "s3://mistyped/stats").refusal()
    assert "mistyped" not in [one.name for one in boto3.resource("s3").buckets.all()]


@pytest.mark.parametrize(("status", "code"), [(412, "PreconditionFailed"), (403, "AccessDenied"), (404, "NoSuchKey")])
def test_a_lease_that_cannot_be_read_is_not_taken_for_released(server, bucket, status, code):
    store = Store(f"s3://{bucket.name}/stats")
    store.write_json("leases/far.json", {"machine": "elsewhere", "pid": 1, "renewed": time.time()})
    server.refusals.append(("GET", "far.json", status, code))
    with pytest.raises((StorageError, treetally.TreetallyError), match=f"{code}|another count"), lease.exclusive(store):
        pass
    assert not server.refusals and store.names("leases") == ["far.json"]


def test_annotating_and_sketches(spark, bucket, model, tmp_path):
    text, out, stats = (f"s3://{bucket.name}/{name}" for name in ("text", "out", "stats"))
    put_text(bucket, "text/a.txt.zst", 1, tmp_path)
    treetally.annotate(model, text, out)
    put_text(bucket, "text/b.txt", 2, tmp_path)
    assert treetally.annotate(model, text, out)["tokens_parsed_now"] == sum(map(len, sample(20, 2)))
    treetally.count(model, out, stats, features="sketches")
    treetally.count(model, tmp_path / "text", tmp_path / "stats", features="sketches")
    assert treetally.info(stats)["digest"] == treetally.info(tmp_path / "stats")["digest"]
    assert treetally.sketch(stats, "the")["relations"][0]["collocates"][0]["examples"]


@pytest.mark.spark
def test_sparks_s3_settings_reach_the_driver_and_the_workers(server, bucket, model, tmp_path):
    """The environment has no keys, and the address of a port where nothing listens."""
    put_text(bucket, "text/a.txt", 1, tmp_path)
    settings = {
        "access.key": "me",
        "secret.key": "hush",
        "endpoint": os.environ["AWS_ENDPOINT_URL"],
        "acl.default": "x",
    }
    env = {name: value for name, value in os.environ.items() if not name.endswith(("KEY_ID", "ACCESS_KEY"))}
    env |= {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{free_port()}", "PYSPARK_PYTHON": sys.executable}
    env |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_HOME": str(SPARK_BIN.parent)}
    command = [SPARK_BIN / "spark-submit", "--master", "local[1]", "--conf=spark.ui.enabled=false"]
    command += [f"--conf=spark.hadoop.fs.s3a.{name}={value}" for name, value in settings.items()]
    command += [PROJECT / "jobs" / "count.py", model.path, f"s3a://{bucket.name}/text"]
    done = subprocess.run(
        [*command, "-o", f"s3n://{bucket.name}/stats", "--features", "pairs"],
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:]
    assert "Warning: spark.hadoop.fs.s3a.acl.default will not be used" in done.stdout
    assert treetally.info(f"s3://{bucket.name}/stats")["sentences"] == 20


def test_a_model_in_a_bucket(bucket, model, tmp_path, monkeypatch):
    monkeypatch.setenv("TREETALLY_CACHE", str(tmp_path))
    bucket.upload_file(model.path, "en/a.model")
    assert treetally.info(f"s3://{bucket.name}/en/a.model") == model.info()
    assert "b.model" in call("parse", f"s3://{bucket.name}/en/b.model").refusal()
