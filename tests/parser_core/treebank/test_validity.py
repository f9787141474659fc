import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from inflected import inflected
from oracles import is_tree, random_tree
from valid_trees import jumbled, level_3_errors

import treetally
from parser_core.sentence import Sentence
from parser_core.treebank.validity.profile import assumed_profile, learn_profile
from parser_core.treebank.validity.punctuation import mended_heads
from parser_core.treebank.validity.search import LabelSearch
from treetally.loop.demo import sample


def test_the_search_finds_the_cheapest_labels_that_break_no_rule():
    rng, numbers, solved = random.Random(1), np.random.default_rng(1), 0
    for _ in range(150):
        n, roles = rng.randint(1, 5), np.array([0, 0, 1, -1], np.int32)
        fits, under = ((numbers.random(shape) < 0.8).view(np.uint8) for shape in ((3, 4), (2, 4, 4)))
        fits[:, 3] = True
        facts = np.array([random_tree(rng, n), numbers.integers(3, size=n), numbers.integers(2, size=n)], np.int32)
        costs, lengths = numbers.random((n, 4), np.float32), np.array([n], np.int32)

        def is_valid(labels, facts=facts, fits=fits, under=under, roles=roles):
            words = list(zip(labels, *facts))
            filled = [(head, roles[label]) for label, head, *_ in words if head and roles[label] >= 0]
            return len(set(filled)) == len(filled) and all(
                fits[kind, label] and (not head or under[setting, labels[head - 1], label])
                for label, head, kind, setting in words
            )

        search, first = LabelSearch(fits, under, roles), costs.argmin(1).astype(np.int32)
        assert len(search.faulty(lengths, facts, first)) == (not is_valid(first))
        if valid := list(filter(is_valid, itertools.product(range(4), repeat=n))):
            found, solved = search.mended(lengths, facts, costs), solved + 1
            assert is_valid(found)
            assert costs[range(n), found].sum() == pytest.approx(min(costs[range(n), own].sum() for own in valid))
    assert solved > 100


def test_a_huge_sentence_full_of_clashes_is_mended():
    n, roles = 2000, np.array([0, 1, -1], np.int32)
    search = LabelSearch(np.ones((1, 3), np.uint8), np.ones((1, 3, 3), np.uint8), roles)
    facts = np.array([[0] + [1] * (n - 1), [0] * n, [0] * n], np.int32)
    found = search.mended(np.array([n], np.int32), facts, np.tile(np.arange(3.0), (n, 1)))
    assert np.bincount(found[1:]).tolist() == [1, 1, n - 3]


def test_mended_punctuation_passes_the_validator(tmp_path):
    rng, trees = random.Random(2), []
    for _ in range(300):
        heads = random_tree(rng, rng.randint(2, 10))
        marks = [head > 0 and rng.random() < 0.4 for head in heads]
        if heads.count(0) == 1:
            found = mended_heads(np.array([len(heads)], np.int32), heads, np.array(marks, np.uint8)).tolist()
            assert is_tree(found)
            assert all(old == new or mark or marks[old - 1] for old, new, mark in zip(heads, found, marks))
            labels = ["punct" if mark else "dep" if head else "root" for mark, head in zip(marks, heads)]
            tree = Sentence(["a"] * len(heads), upos=["PUNCT" if mark else "X" for mark in marks], deprels=labels)
            trees.append((replace(tree, heads=heads), replace(tree, heads=found)))
    before, after = (level_3_errors(some, tmp_path) for some in zip(*trees))
    assert {"leaf-punct", "punct-is-nonproj", "punct-causes-nonproj"} <= set(before)
    assert not after
    moved = [old for old, new in trees if old != new and all(old.upos[head - 1] == "X" for head in old.heads if head)]
    assert len(moved) > 5 and all(level_3_errors([tree], tmp_path) for tree in moved[:20])


@pytest.mark.parametrize("options", [{}, {"parser": "arc-eager"}, {"parser": "sibling", "non_projective": True}])
def test_every_parser_gives_valid_trees_even_for_jumbled_words(options, tmp_path):
    model = treetally.train(sample(150, 1), runs=1, **options)
    parsed = model.parse(jumbled(200))
    assert not level_3_errors(parsed, tmp_path)
    assert [[arc.head for arc in model.explain(one.forms)] for one in parsed[:30]] == [one.heads for one in parsed[:30]]


def test_a_rule_that_the_treebank_breaks_is_not_imposed():
    tree = Sentence(["zou", "hana", "nagai", "kono"], upos=["NOUN", "NOUN", "ADJ", "ADJ"], heads=[3, 3, 0, 3])
    tree.deprels = ["nsubj", "nsubj", "root", "det"]
    assert treetally.train([tree] * 20 + sample(50, 1), runs=1).parse(tree.forms)[0].deprels == tree.deprels


@pytest.mark.parametrize(("as_det", "label"), [(60, "amod"), (90, "det")])
def test_a_habit_that_breaks_a_rule_must_win_clearly(as_det, label):
    tree = Sentence(["kono", "hana"], upos=["ADJ", "NOUN"], heads=[2, 0])
    trees = [replace(tree, deprels=["det" if number < as_det else "amod", "root"]) for number in range(100)]
    random.Random(1).shuffle(trees)
    assert treetally.train(trees, runs=1).parse(tree.forms)[0].deprels == [label, "root"]


def test_other_labels_that_come_once_are_learned():
    trees = [replace(one, deprels=[label.upper() for label in one.deprels]) for one in inflected(250, 1)]
    assert {"NSUBJ", "OBJ"} <= set(learn_profile(trees)["single_roles"])


def test_what_a_stored_model_is_taken_to_obey():
    ud = ["acl:relcl", "case", "conj", "nsubj", "obj", "obl"]
    assert assumed_profile(ud, ["ExtPos=ADV"])["has_tag_rules"]
    assert assumed_profile(ud, ["_"]) == {**assumed_profile([], []), "single_roles": ["object", "subject"]}


def test_features_come_in_uds_order():
    tree = Sentence(["Two"], upos=["NUM"], feats=["NumType=Card|Number=Plur|Case=Nom,Acc"], heads=[0], deprels=["root"])
    assert treetally.train([tree] * 10, runs=1).parse(["Two"])[0].feats == ["Case=Acc,Nom|Number=Plur|NumType=Card"]
