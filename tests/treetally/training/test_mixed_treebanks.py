"""Treebanks as users put them together: with blank columns, unfinished trees, two sets of tags, and slips."""

from dataclasses import replace

import pytest
from commands import call
from inflected import inflected

import treetally
from treetally.evaluation.trial import parse_blind


def tagged(count, seed, name=lambda upos: upos[0] + "x"):
    return [replace(tree, xpos=list(map(name, tree.upos))) for tree in inflected(count, seed)]


@pytest.fixture
def train(tmp_path):
    def run(*files, options=()):
        paths = [tmp_path / f"{number}.conllu" for number in range(len(files))]
        for trees, path in zip(files, paths):
            treetally.write(trees, path)
        outcome = call("train", *paths, "--runs", 1, "-o", tmp_path / "model", *options)
        return outcome, outcome.code or treetally.load(tmp_path / "model")

    return run


@pytest.mark.parametrize("joined", [False, True])
def test_a_column_that_a_file_leaves_blank_is_not_annotated(train, joined):
    columns = {"upos": "UPOS", "xpos": "XPOS", "feats": "FEATS", "deprels": "DEPREL"}
    gold = {column: tagged(10, seed) for seed, column in enumerate(columns, 2)}
    files = [tagged(100, 1), *([replace(tree, **{column: []}) for tree in own] for column, own in gold.items())]
    outcome, model = train(*([sum(files, [])] if joined else files))
    for column, own in gold.items():
        assert f"10 of 140 sentences have no {columns[column]}" in outcome.err
        assert [getattr(one, column) for one in parse_blind(model, own)] == [getattr(one, column) for one in own]


def test_a_treebank_in_which_most_words_have_no_features_is_left_alone(train):
    trees = [tree if number % 9 == 0 else replace(tree, feats=[]) for number, tree in enumerate(inflected(100, 1))]
    assert "Warning" not in train(trees)[0].err


def test_unfinished_trees_are_skipped_and_a_treebank_of_only_those_is_refused(train):
    unfinished = [replace(tree, heads=[]) for tree in inflected(3, 2)]
    outcome, model = train(inflected(20, 1), unfinished)
    assert "Skipped 3 of 23 sentences" in outcome.err and "1.conllu, line 1" in outcome.err
    assert model.info()["sentences"] == 20
    assert "give a file with heads" in train(unfinished)[0].refusal()


@pytest.mark.parametrize("joined", [False, True])
def test_of_two_sets_of_xpos_the_model_has_the_commoner(train, joined):
    first, second = tagged(110, 1), tagged(60, 1, str.lower)
    outcome, model = train(*([first + second] if joined else [second, first]))
    assert "several sets of XPOS" in outcome.err and "60 sentences have another" in outcome.err
    assert {xpos for one in parse_blind(model, second) for xpos in one.xpos} == {"Nx", "Ax", "Vx", "Px"}
    assert "Warning" not in train(first, tagged(60, 2))[0].err


def test_one_sentence_with_two_roots_gives_no_other_sentence_two(train):
    slips = [
        replace(tree, heads=[*tree.heads[:-1], 0], deprels=[*tree.deprels[:-1], "root"]) for tree in inflected(30, 2)
    ]
    outcome, model = train(inflected(100, 1) + slips[:1])
    assert "line 605: a second root" in outcome.err and model.info()["single_root"]
    assert model.parse(inflected(1, 3)[0].forms * 3)[0].heads.count(0) == 1
    assert not train(inflected(10, 1) + slips)[1].info()["single_root"]


def test_a_dev_or_test_set_that_is_in_the_training_set_gets_a_warning(train, tmp_path):
    trees = inflected(60, 1)
    for name, own in {"seen": trees[:10] + inflected(10, 2), "new": inflected(20, 2)}.items():
        treetally.write(own, tmp_path / name)
    assert "10 of the 20 dev sentences are also" in train(trees, options=["--dev", tmp_path / "seen"])[0].err
    assert "Warning" not in train(trees, options=["--dev", tmp_path / "new"])[0].err
    assert "10 of the 20 gold" in call("eval", *[tmp_path / "seen"] * 2, "--train", tmp_path / "0.conllu").err
    run = (
        "run",
        tmp_path / "0.conllu",
        "--test",
        tmp_path / "seen",
        "--corpus",
        tmp_path / "none",
        "-o",
        tmp_path / "out",
    )
    assert "10 of the 20 test" in call(*run).err
