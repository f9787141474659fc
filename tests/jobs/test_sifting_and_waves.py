"""Repeated and held-out sentences, and counting within a bound on scratch space."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import call, wait_for

import treetally
from treetally.loop.demo import sample
from treetally_jobs import waves
from treetally_jobs.spark.partitioning import spark_hash
from treetally_stats.corpus.sifting import held_out_hashes

LINES = list(dict.fromkeys(" ".join(one.forms) for one in sample(400, 1)))


def write(folder, **files):
    folder.mkdir(exist_ok=True)
    for name, lines in files.items():
        (folder / f"{name}.txt").write_text("\n".join(lines))
    return folder


def test_dedupe_counts_each_sentence_once_whether_grown_or_afresh(spark, model, tmp_path):
    how, stats = {"features": "pairs,transformed", "min_count": 1}, tmp_path / "stats"
    text = write(tmp_path / "text", m=LINES[:100] + LINES[:10], n=LINES[50:150])
    assert treetally.count(model, text, stats, dedupe=True, **how)["repeated"] == 60
    parses = set(stats.glob("parsed/*/*/*"))
    grown = treetally.count(model, write(text, a=LINES[80:200], copy=LINES[50:150]), stats)
    assert (grown["sentences"], grown["repeated"]) == (200, 230) and parses < set(stats.glob("parsed/*/*/*"))
    distinct = write(tmp_path / "distinct", all=LINES[:200])
    assert grown["digest"] == treetally.count(model, distinct, tmp_path / "afresh", dedupe=True, **how)["digest"]
    (text / "m.txt").unlink()
    assert treetally.count(model, text, stats)["sentences"] == 150


def test_held_out_sentences_stay_out_however_they_are_cut(spark, model, tmp_path):
    hashes, how = held_out_hashes(line.split() for line in LINES[:20]), {"features": "pairs"}
    text = write(tmp_path / "text", a=LINES[10:50])
    treetally.count(model, text, tmp_path / "stats", held_out=hashes, **how)
    grown = treetally.count(model, write(text, b=[LINES[0].replace(" .", "."), LINES[50]]), tmp_path / "stats")
    rest = treetally.count(model, write(tmp_path / "rest", a=LINES[20:51]), tmp_path / "afresh", **how)
    assert (grown["held_out"], grown["digest"]) == (11, rest["digest"])


def shuffle_files():
    walk = os.walk(os.environ["SPARK_LOCAL_DIRS"])
    return {Path(folder, name) for folder, _, names in walk for name in names if name.startswith("shuffle_")}


def test_waves_give_the_same_tables_free_their_scratch_and_resume(spark, model, tmp_path, monkeypatch):
    for module in ("treetally_stats.corpus.shards", "treetally_jobs.disk_space"):
        monkeypatch.setattr(f"{module}.SHARD_TOKENS", 100)
    text = write(tmp_path / "text", **{f"f{n}": LINES[60 * n : 60 * n + 60] for n in range(5)})
    how, stats, seen = {"features": "rates,pairs", "min_count": 1}, tmp_path / "stats", []
    whole = treetally.count(model, text, tmp_path / "whole", **how)
    others = shuffle_files()
    assert "--scratch-gb" in call("count", model.path, text, "-o", stats, "--scratch-gb", 1e-6).refusal()
    assert not list(stats.glob("parsed/*"))

    def counting(job, reductions, tasks, *rest, plain=waves.count_wave, **more):
        wait_for(lambda: shuffle_files() <= others, 20)
        seen.append(len(tasks))
        if len(seen) == 2:
            raise KeyboardInterrupt
        plain(job, reductions, tasks, *rest, **more)

    monkeypatch.setattr(waves, "count_wave", counting)
    with pytest.raises(KeyboardInterrupt):
        treetally.count(model, text, stats, scratch_gb=1.6e-4, **how)
    assert treetally.count(model, text, stats, scratch_gb=1.6e-4, **how)["digest"] == whole["digest"]
    assert seen == [2, 2, 2, 1] and not (stats / "waves").exists()
    if spark.version >= "4.1":
        wait_for(lambda: shuffle_files() <= others, 20)


def test_a_changed_file_leaves_the_rates_of_a_fresh_count(spark, model, tmp_path):
    """The same candidates go and come, but other ones were attached."""
    trees, how = sample(60, 1), {"features": "rates", "min_count": 1}
    treetally.write(sample(300, 2), tmp_path / "text" / "a.conllu")
    treetally.write(trees, tmp_path / "text" / "b.conllu")
    treetally.count(model, tmp_path / "text", tmp_path / "stats", **how)
    for tree in trees:
        tree.heads = list(range(len(tree)))
    treetally.write(trees, tmp_path / "text" / "b.conllu")
    found = [treetally.count(model, tmp_path / "text", tmp_path / name, **how) for name in ("stats", "afresh")]
    assert found[0]["digest"] == found[1]["digest"]


def test_our_hash_is_sparks(spark):
    rows = spark.range(3000).selectExpr("hash(cast(id as int))").collect()
    assert [row[0] for row in rows] == spark_hash(np.arange(3000)).tolist()


def test_the_callers_job_group_is_left_as_it_was(spark, model, tmp_path):
    spark.sparkContext.setJobGroup("mine", "my work")
    treetally.count(model, write(tmp_path / "text", a=LINES[:5]), tmp_path / "stats", features="pairs")
    assert spark.sparkContext.getLocalProperty("spark.jobGroup.id") == "mine"


def test_an_old_spark_is_refused_before_any_work(model, folder, tmp_path):
    code = "import pyspark; pyspark.__version__ = '3.4.4'; from treetally.cli import main; main()"
    command = [sys.executable, "-P", "-c", code, "count", model.path, folder / "text", "-o", tmp_path / "stats"]
    assert "needs 3.5 or later" in subprocess.run(command, capture_output=True, text=True).stderr
    assert not list(tmp_path.iterdir())
