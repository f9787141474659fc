"""A store that is updated equals one that is counted afresh, and does no work twice."""

import json
import shutil
import subprocess
import sys
import time

import pytest
from commands import call, free_port, listening, wait_for

import treetally
from treetally.loop.demo import sample
from treetally_stats.storage import lease
from treetally_stats.storage.store import Store

FEATURES = "meta,subtrees,pairs"


@pytest.fixture
def corpus(spark, tmp_path):
    for number in range(4):
        treetally.write(sample(60, number), tmp_path / "text" / f"{number}.txt", "tokens")
    return tmp_path / "text"


def written(stats, layer=""):
    return {path: path.stat().st_mtime_ns for path in (stats / layer).rglob("*") if path.is_file()}


def test_added_changed_and_removed_files(model, corpus, tmp_path):
    stats = tmp_path / "stats"
    first = treetally.count(model, corpus, stats, features=FEATURES + ",clusters", clusters=8)
    before, parses = written(stats), written(stats, "parsed")
    assert treetally.count(model, corpus, stats) == first
    assert written(stats) == before

    (corpus / "0.txt").unlink()
    shutil.copy(corpus / "1.txt", corpus / "copy.txt")
    treetally.write(sample(10, 7), corpus / "2.txt", "tokens")
    treetally.write(sample(10, 8), corpus / "new.txt", "tokens")
    updated = treetally.count(model, corpus, stats, partitions=2)
    afresh = treetally.count(model, corpus, tmp_path / "afresh", features=FEATURES + ",clusters", clusters=8)
    assert first["digest"] != updated["digest"] == afresh["digest"]
    assert len(written(stats, "parsed").items() & parses.items()) == 2
    assert len(written(stats, "parsed")) == 4
    assert treetally.count(model, corpus / "new.txt", stats, add=True)["digest"] == afresh["digest"]


def test_thresholds_rerank_and_templates_recount(model, corpus, tmp_path):
    stats = tmp_path / "stats"
    first = treetally.count(model, corpus, stats, features="meta")["tables"]["meta"]
    counts, parses = written(stats, "counts"), written(stats, "parsed")
    halved = treetally.count(model, corpus, stats, top_percents=(50, 60))["tables"]["meta"]
    assert halved["H"] > 2 * first["H"]
    small = treetally.count(model, corpus, stats, budget_mb=0.005)["tables"]["meta"]
    assert small["bytes"] <= 5000 < first["bytes"] and small["min_count"] > 2
    assert written(stats, "counts") == counts
    assert treetally.count(model, corpus, stats, meta_categories="N2P")["tables"]["meta"]["templates"] == 2
    assert written(stats, "parsed") == parses


def test_models_never_mix_silently(model, corpus, tmp_path):
    other = treetally.train(sample(20, 9), tmp_path / "other.model", parser="arc-eager")
    treetally.count(model, corpus, tmp_path / "stats", features="pairs")
    assert "--replace-model" in call("count", other.path, corpus, "-o", tmp_path / "stats").refusal()
    replaced = treetally.count(other, corpus, tmp_path / "stats", replace_model=True)
    assert replaced["digest"] == treetally.count(other, corpus, tmp_path / "afresh", features="pairs")["digest"]


def test_a_corrupt_shard_is_named_and_can_be_skipped(model, corpus, tmp_path):
    good = treetally.count(model, corpus, tmp_path / "stats", features="pairs")
    treetally.write(sample(3000, 5), corpus / "cut.txt.gz", "tokens")
    (corpus / "cut.txt.gz").write_bytes((corpus / "cut.txt.gz").read_bytes()[:-100])
    message = call("count", model.path, corpus, "-o", tmp_path / "stats").refusal()
    assert "cut.txt.gz is damaged" in message and "--skip-corrupt" in message
    assert treetally.info(tmp_path / "stats") == good
    skipped = treetally.count(model, corpus, tmp_path / "stats", skip_corrupt=True)
    assert (skipped["digest"], skipped["damaged_files"]) == (good["digest"], [str(corpus / "cut.txt.gz")])


def test_a_full_disk_loses_nothing(model, corpus, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("needs the right to mount a small file system")
    try:
        good = treetally.count(model, corpus / "[01].txt", disk / "stats", features="meta")
        (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - 60_000))
        assert "No space left" in call("count", model.path, corpus, "-o", disk / "stats").refusal()
        assert treetally.info(disk / "stats") == good
        treetally.train(sample(5, 1), stats=disk / "stats", runs=1)
        (disk / "filler").unlink()
        afresh = treetally.count(model, corpus, tmp_path / "afresh", features="meta")
        assert treetally.count(model, corpus, disk / "stats")["digest"] == afresh["digest"]
    finally:
        subprocess.run(["umount", "-l", disk], check=True)


def test_one_writer_at_a_time(model, corpus, tmp_path):
    store = Store(tmp_path / "stats")
    store.claim()
    with lease.exclusive(store):
        assert "another count" in call("count", model.path, corpus, "-o", store.uri).refusal()
    store.write_json("leases/far.json", {"machine": "elsewhere", "pid": 1, "renewed": time.time()})
    assert "elsewhere" in call("count", model.path, corpus, "-o", store.uri).refusal()
    store.write_json("leases/far.json", {"machine": "elsewhere", "pid": 1, "renewed": time.time() - 1000})
    assert treetally.count(model, corpus, store.uri, features="pairs")["sentences"] == 240


def test_other_folders_and_newer_stores_are_left_alone(model, corpus, store, tmp_path):
    assert "holds other files" in call("count", model.path, corpus, "-o", tmp_path).refusal()
    assert len(list(corpus.iterdir())) == 4
    (tmp_path / "manifest.json").write_text(json.dumps({**Store(store).manifest(), "version": 99}))
    assert "upgrade" in call("info", tmp_path).refusal()


def test_corpus_and_store_behind_a_uri(model, corpus, tmp_path):
    """An FTP server on loopback, so that nothing can be reached by a local path."""
    port = free_port()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(
        [sys.executable, "-m", "pyftpdlib", "-i", "127.0.0.1", "-p", str(port), "-w", "-d", tmp_path], **quiet
    )
    try:
        wait_for(lambda: listening(port))
        remote = f"ftp://127.0.0.1:{port}"
        about = treetally.count(model, [f"{remote}/text", f"{remote}/te*/*.txt"], f"{remote}/remote", features="pairs")
        assert about["digest"] == treetally.count(model, corpus, tmp_path / "local", features="pairs")["digest"]
        assert treetally.train(sample(5, 1), stats=f"{remote}/remote", runs=1).info()["features"] == ["pairs"]
    finally:
        server.kill()
        server.wait()
