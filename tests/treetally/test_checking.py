"""`check`, and the warning of a text in another language."""

import json
from random import Random

from commands import call
from inflected import inflected

import treetally
from treetally.loop.demo import sample


def test_faults_are_listed_with_their_files_and_lines(tmp_path):
    train, test = inflected(6, 1), inflected(2, 2)
    train[1].heads, train[2].deprels[4], test[1] = [2, 1, 4, 0, 4], "nsubj", train[0]
    treetally.write([*train, train[3]], tmp_path / "x-train.conllu")
    treetally.write(test, tmp_path / "x-test.conllu")
    with open(tmp_path / "x-test.conllu", "a") as file:
        file.write("1\tshort\tline\n")
    found = json.loads(call("check", tmp_path, "--json").out)["findings"]
    assert [(one["file"].rpartition("-")[2], one["line"], one["kind"]) for one in found] == [
        ("train.conllu", 7, "malformed"),
        ("test.conllu", 13, "malformed"),
        ("test.conllu", 7, "leak"),
        ("train.conllu", 17, "rule"),
        ("train.conllu", 17, "rule"),
        ("train.conllu", 37, "repeat"),
    ]
    assert "x-train.conllu:17: rule: '.': a second subject of word 4" in call("check", tmp_path).out
    assert treetally.check(inflected(20, 1))["findings"] == []


def test_models_of_the_other_folds_find_changed_tags_and_labels_on_any_threads():
    trees, random, changed = inflected(300, 1), Random(1), set()
    for number, tree in enumerate(trees):
        tree.comments = [f"# sent_id = {number}"]
        if number % 25 == 0:
            word = random.randrange(3)
            tree.upos[word], tree.deprels[word] = (
                ("VERB", tree.deprels[word]) if number % 2 else (tree.upos[word], "conj")
            )
            changed.add((str(number), word + 1))
    found = treetally.check(trees, folds=5, threads=1)["findings"]
    doubts = [(one["sent_id"], one["word"]) for one in found if one["kind"] == "doubt"]
    assert set(doubts[: len(changed)]) == changed
    assert treetally.check(trees, folds=5, threads=3)["findings"] == found


def test_a_file_that_is_mostly_in_another_language_gets_one_warning(model, tmp_path):
    own, foreign = sample(300, 7), inflected(300, 7)
    for name, trees in {"own": foreign[:100] + own, "foreign": own[:50] + foreign, "too": foreign}.items():
        treetally.write(trees, tmp_path / f"{name}.txt", "tokens")
    assert "language" not in call("parse", model.path, tmp_path / "own.txt").err
    for how in ([], ["--format", "text"], ["--output-format", "csv"]):
        notes = call("parse", model.path, tmp_path, *how).err
        assert notes.count("not in the model's language") == 1 and "foreign.txt is not" in notes


def test_annotating_warns_of_it_too(spark, model, tmp_path):
    treetally.write(inflected(100, 7), tmp_path / "in.txt", "tokens")
    assert (
        "not in the model's language" in call("annotate", model.path, tmp_path / "in.txt", "-o", tmp_path / "out").err
    )
