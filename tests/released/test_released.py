"""What a release stored must open whole in every later one. The archives are never made again.

Each holds models, a store, and the results that they gave, all from generated, model-labelled samples.
"""

import json
import tarfile
from pathlib import Path

import pytest

import treetally
from treetally.loop.demo import sample
from treetally_stats.corpus.shards import shards_of
from treetally_stats.counts.balance import Balance
from treetally_stats.statistics import recorded
from treetally_stats.storage.store import Store
from treetally_stats.tables.reduction import Counts, count_shards
from treetally_stats.verification.counting_model import stored_model


@pytest.fixture(
    scope="module", params=sorted(Path(__file__).parent.glob("format-*.tar.xz")), ids=lambda path: path.name
)
def released(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(request.param) as archive:
        archive.extractall(folder, filter="data")
    return folder


def check_models(folder, at_least):
    expected = json.loads((folder / "expected.json").read_text())
    assert len(expected["models"]) >= at_least
    for name, results in expected["models"].items():
        model = treetally.load(folder / name)
        parsed = model.parse(expected["text"])
        assert "".join(sentence.to_conllu() for sentence in parsed) == results["conllu"]
        for arc, scores in zip(model.explain(parsed[0]), results["scores"], strict=True):
            assert arc.scores == pytest.approx(scores)
        chances = [sentence.head_confidence for sentence in model.parse(expected["text"], confidence=True)]
        assert all(chances) and chances == results.get("confidence", chances)
        assert f"model format {model.info()['format_version']}" in treetally.card(model)


def test_models_give_the_same_parses_and_scores(released):
    check_models(released, 3)


@pytest.mark.parametrize("name", ["neural-3", "neural-4", "network-only-4", "neural-5", "taught-6", "neural-7"])
def test_so_does_a_model_with_a_network(tmp_path, name):
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    check_models(tmp_path, 1)


def test_a_store_answers_and_trains(released):
    expected = json.loads((released / "expected.json").read_text())
    assert treetally.info(released / "stats")["digest"] == expected["digest"]
    assert treetally.lookup(released / "stats", "the box") == expected["lookup"]
    features = treetally.info(released / "stats")["features"]
    model = treetally.train(sample(30, 1), stats=released / "stats", features=features, runs=1)
    assert any(found.bucket == "H" for arc in model.explain(["the", "box", "fell"]) for found in arc.buckets)


def test_a_store_keeps_its_thresholds(released):
    recorded = json.loads((released / "stats" / "manifest.json").read_text())["settings"]
    assert Store(released / "stats").manifest()["settings"]["thresholds"] == recorded.get("thresholds", "papers")


def test_stored_candidates_give_the_counts_of_their_store(tmp_path):
    with tarfile.open(Path(__file__).with_name("candidates-3.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    store = Store(tmp_path / "stats")
    manifest = store.manifest()
    table, (shard,) = manifest["tables"]["rates"], shards_of(manifest["inputs"])
    assert "candidates" in store.read_table(shard.parsed_path(manifest["model"])).column_names
    (counted,) = count_shards(store, [shard], [recorded("rates", table)], stored_model(store, manifest["model"]), 1)
    assert Balance.of(counted.run) == Counts(**table["counts"]).balance(store) != Balance()


def test_sketches_give_the_same_answer(tmp_path):
    with tarfile.open(Path(__file__).with_name("sketches-3.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    expected = json.loads((tmp_path / "expected.json").read_text())
    found = treetally.sketch(tmp_path / "stats", expected["word"])
    for old, new in zip(expected["relations"], found["relations"], strict=True):
        assert [{**one, "logdice": pytest.approx(one["logdice"])} for one in old["collocates"]] == new["collocates"]
