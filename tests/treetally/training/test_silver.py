from dataclasses import replace

import pytest
from commands import call

import treetally
from treetally.loop.demo import sample

GOLD, SILVER, DEV = sample(100, 1, nouns=4), sample(1500, 7), sample(200, 2)


def uas(model):
    return treetally.evaluate(DEV, model.parse(DEV)).uas


@pytest.mark.parametrize("parser", ["carreras", "arc-eager"])
def test_silver_trees_teach_what_the_treebank_lacks_whatever_the_threads(parser):
    one, two = (treetally.train(GOLD, silver=SILVER, parser=parser, runs=2, threads=n) for n in (1, 2))
    assert one.info()["digest"] == two.info()["digest"]
    assert uas(one) > uas(treetally.train(GOLD, parser=parser, runs=2)) + 1


def test_files_folders_and_globs_are_read_alike(tmp_path):
    treetally.write(GOLD, tmp_path / "gold.conllu")
    for number in range(2):
        treetally.write(SILVER[100 * number : 100 * number + 100], tmp_path / "silver" / f"{number}.conllu.gz")
    (tmp_path / "silver" / "_SUCCESS").write_text("not a tree")
    train = ["train", tmp_path / "gold.conllu", "--parser", "arc-eager", "-o", tmp_path / "m", "--silver"]
    expected = treetally.train(GOLD, silver=SILVER[:200], parser="arc-eager").info()
    assert expected["silver_words"] == sum(map(len, SILVER[:200]))
    for paths in ([tmp_path / "silver"], [tmp_path / "silver" / "*.gz"], sorted((tmp_path / "silver").glob("*.gz"))):
        assert call(*train, *paths).code == 0
        assert treetally.info(tmp_path / "m")["digest"] == expected["digest"]


def test_labels_that_the_treebank_lacks_are_never_predicted():
    foreign = [replace(tree, deprels=["odd"] * len(tree)) for tree in SILVER[:300]]
    parsed = treetally.train(GOLD, silver=foreign, parser="arc-eager").parse(DEV)
    assert treetally.evaluate(DEV, parsed).las > 90
    assert not any("odd" in tree.deprels for tree in parsed)


def test_what_cannot_be_learned_from_is_refused(tmp_path):
    treetally.write(GOLD, tmp_path / "gold.conllu")
    treetally.write(GOLD, tmp_path / "tokens.txt", "tokens")
    (tmp_path / "empty").mkdir()
    train = ["train", tmp_path / "gold.conllu", "-o", tmp_path / "m", "--silver"]
    assert "tokens.txt" in call(*train, tmp_path / "tokens.txt").refusal()
    assert "holds no file" in call(*train, tmp_path / "empty").refusal()
    assert "--parser crf" in call(*train, tmp_path / "gold.conllu", "--parser", "crf").refusal()
    assert not (tmp_path / "m").exists()
