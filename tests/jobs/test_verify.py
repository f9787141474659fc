"""`verify` finds what is wrong in a store, and `--repair` gives the digest of a fresh count."""

import json
import shutil
import tarfile

import pyarrow as pa
import pytest
from commands import RELEASED, call

import treetally
from treetally.loop.demo import sample
from treetally_jobs import ranking
from treetally_stats.counts import runs
from treetally_stats.counts.ranking import Histogram
from treetally_stats.statistics import recorded
from treetally_stats.storage.store import Store, numbered
from treetally_stats.tables.reduction import Counts

HOW = {"features": "meta,pairs,rates,clusters,sketches", "clusters": 8, "partitions": 2}


@pytest.fixture(scope="module")
def sound(spark, model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    for number in range(3):
        treetally.write(sample(80, number), folder / "text" / f"{number}.txt", "tokens")
    return folder, treetally.count(model, folder / "text", folder / "stats", **HOW)["digest"]


@pytest.fixture
def stats(sound, tmp_path):
    return shutil.copytree(sound[0] / "stats", tmp_path / "stats")


def files_of(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def as_released(stats):
    """Earlier releases kept neither balances nor the model."""
    shutil.rmtree(stats / "models", ignore_errors=True)
    for path in stats.glob("counts/*/*/balance.json"):
        path.unlink()


def halve_range(store, counts, number=1):
    """As a killed attempt left it: whole as a file, and with only some of its counts."""
    path = numbered(counts.folder, number)
    run = store.read_table(path)
    store.write_table(path, run.take(list(range(0, len(run), 2))), packed_keys=True)
    return path


def lose_counts(stats, name):
    """Also from the histogram, as when a later count built on the range."""
    store = Store(stats)
    table = store.manifest()["tables"][name]
    counts = Counts(**table["counts"])
    path = halve_range(store, counts, (1 << counts.bits) - 1)
    whole = pa.concat_tables(store.read_table(numbered(counts.folder, number)) for number in range(1 << counts.bits))
    found = Histogram.of(recorded(name, table).groups(runs.column(whole, "key")), runs.column(whole, "count"))
    store.write_table(
        counts.histogram_path, pa.table({"group": found.groups, "count": found.counts, "keys": found.keys})
    )
    return path


def test_a_sound_store_passes_and_is_not_written_to(stats, sound):
    before = files_of(stats)
    found = json.loads(call("verify", stats, "--json").out)
    assert (found["faults"], found["not_recounted"], found["digest"]) == ([], [], sound[1])
    assert files_of(stats) == before


def test_wrong_ranges_of_an_earlier_release_are_found_and_mended_without_the_model(stats, sound, model):
    as_released(stats)
    wrong = [lose_counts(stats, name) for name in ("pairs", "meta", "bigrams")]
    outcome = call("verify", stats)
    assert "--repair" in outcome.refusal() and "rates table was not counted again" in outcome.err
    assert [line.split()[1] for line in outcome.out.splitlines() if line.startswith("fault")] == wrong
    assert treetally.verify(stats, repair=True)["digest"] == sound[1]
    assert not any((stats / path).exists() for path in wrong)
    assert treetally.verify(stats, model=model)["faults"] == []
    assert treetally.count(model, sound[0] / "text", stats)["digest"] == sound[1]


def test_rates_need_the_model_which_is_found_beside_the_store(stats, sound, model, rich_model):
    as_released(stats)
    store = Store(stats)
    halve_range(store, Counts(**store.manifest()["tables"]["rates"]["counts"]))
    assert "name it with --model" in call("verify", stats, "--repair").refusal()
    assert "another model" in call("verify", stats, "--model", rich_model.path).refusal()
    shutil.copy(model.path, stats.parent / "counter.model")
    assert call("verify", stats, "--repair").code == 0
    assert treetally.verify(stats)["faults"] == [] and treetally.info(stats)["digest"] == sound[1]


def test_a_damaged_or_missing_file_of_any_kind_is_named_and_made_again(stats, sound, model):
    texts = [file["text"] for file in Store(stats).manifest()["inputs"]]
    flipped = [f"text/{texts[0]}/00000.parquet", f"parsed/*/{texts[1]}/00000.parquet", "counts/meta/*/00001.parquet"]
    flipped += ["counts/rates/*/histogram.parquet", "tables/pairs/*/00000.parquet", "words/*.paths", "models/*"]
    removed = [
        f"text/{texts[1]}/summary.json",
        f"parsed/*/{texts[2]}/*.labelled.*",
        "tables/sketches/*/*/00001.parquet",
    ]
    paths = {pattern: next(stats.glob(pattern)) for pattern in flipped + removed}
    contents = {path: path.read_bytes() for path in paths.values()}
    for pattern, path in paths.items():
        path.unlink()
        if pattern in flipped:
            path.write_bytes(contents[path][:100] + bytes([contents[path][100] ^ 1]) + contents[path][101:])
    found = treetally.verify(stats)["faults"]
    assert {fault.split()[0] for fault in found} == {str(path.relative_to(stats)) for path in paths.values()}
    mended = treetally.verify(stats, repair=True, model=model)
    assert mended["repaired"] and mended["digest"] == sound[1] and treetally.verify(stats)["faults"] == []
    for pattern in (flipped[0], flipped[1], *removed[1:]):
        assert paths[pattern].read_bytes() == contents[paths[pattern]]
    summary = paths[removed[0]]
    assert {**json.loads(summary.read_bytes()), "seal": ""} == {**json.loads(contents[summary]), "seal": ""}


def test_a_range_that_loses_counts_fails_the_run_and_leaves_the_old_store(stats, sound, model, tmp_path, monkeypatch):
    def rank_after_a_late_attempt(job, planned, *rest, plain=ranking.rank):
        halve_range(job.store, Counts(**planned["meta"]["counts"]))
        return plain(job, planned, *rest)

    treetally.write(sample(30, 9), tmp_path / "more.txt", "tokens")
    corpus, before = [sound[0] / "text", tmp_path / "more.txt"], treetally.info(stats)
    with monkeypatch.context() as patch:
        patch.setattr(ranking, "rank", rank_after_a_late_attempt)
        assert "the meta counts do not add up" in call("count", model.path, *corpus, "-o", stats).refusal()
    assert treetally.info(stats) == before
    afresh = treetally.count(model, corpus, tmp_path / "afresh", **HOW)
    assert treetally.count(model, corpus, stats)["digest"] == afresh["digest"]


def test_a_count_does_not_build_on_a_wrong_range_of_an_earlier_release(stats, sound, model, tmp_path):
    as_released(stats)
    store = Store(stats)
    halve_range(store, Counts(**store.manifest()["tables"]["meta"]["counts"]))
    treetally.write(sample(30, 9), tmp_path / "more.txt", "tokens")
    assert "treetally verify" in call("count", model.path, tmp_path / "more.txt", "--add", "-o", stats).refusal()


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-3", "sketches-3"])
def test_released_stores_pass_and_can_be_repaired(spark, name, tmp_path):
    with tarfile.open(RELEASED / f"{name}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    stats = shutil.move(tmp_path / "stats", tmp_path / "alone" / "stats")
    found = treetally.verify(stats)
    assert found["faults"] == [] and found["recounted"]
    wrong = lose_counts(stats, found["recounted"][0])
    mended = treetally.verify(stats, repair=True)
    assert [fault.split()[0] for fault in mended["faults"]] == [wrong] and mended["digest"] == found["digest"]
