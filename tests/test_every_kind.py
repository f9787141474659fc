"""What every kind of model must do. A kind that is added to `KINDS` is tested here too."""

import json
import pickle
from dataclasses import replace
from random import Random

import pytest
from commands import call
from inflected import inflected
from oracles import random_tree
from valid_trees import level_3_errors

import treetally
from parser_core.model.kinds import KINDS
from treetally import Sentence
from treetally.evaluation import judge
from treetally.evaluation.calibration import confidence_bins, mean_gap
from treetally.evaluation.trial import parse_blind

NEW = inflected(60, 3)
TOKENS = [sentence.forms for sentence in NEW]


@pytest.fixture(params=KINDS, ids=lambda kind: kind.name)
def kind(request):
    return request.param


@pytest.fixture
def model(kind, model_of_kind):
    return treetally.load(model_of_kind(kind.name).path)


def test_it_opens_as_its_kind_and_learns_every_column(model, kind):
    assert model._annotator.kind is kind
    scores = treetally.evaluate(NEW, parse_blind(model, NEW))
    assert min(scores.upos, scores.feats, scores.lemmas, scores.las) > 90


def test_every_way_to_parse_gives_the_same_trees(model, tmp_path):
    expected = model.parse(TOKENS)
    assert model.parse([*TOKENS * 45, []], threads=2)[-61:-1] == expected
    assert model.parse([[]])[0].forms == []
    (from_text,) = model.parse(" ".join(TOKENS[0]))
    assert (from_text.forms, from_text.heads, from_text.xpos) == (TOKENS[0], expected[0].heads, [])
    treetally.write(NEW, tmp_path / "in.txt", "tokens")
    assert call("parse", model.path, tmp_path / "in.txt").out == "".join(map(Sentence.to_conllu, expected))


def test_tagging_gives_the_parses_without_their_trees(model):
    assert [replace(one, heads=[], deprels=[]) for one in model.tag(TOKENS)] == [
        replace(one, heads=[], deprels=[]) for one in model.parse(TOKENS)
    ]


def test_kept_tags_decide_the_features(model):
    (parsed,) = model.parse([Sentence(TOKENS[0], upos=["VERB"] * 5)], keep_tags=True)
    assert (parsed.upos, parsed.feats) == (["VERB"] * 5, ["Tense=Pres"] * 5)


def test_the_longest_sentence_and_jumbled_words_get_valid_trees(model, tmp_path):
    (parsed,) = model.parse([form for forms in TOKENS * 7 for form in forms][:1999] + ["\u200b"])
    parsed.check_tree()
    assert parsed.heads.count(0) == 1 and len(parsed.deprels) == 2000
    assert not level_3_errors(model.parse([one[2:3] + other for one, other in zip(TOKENS, TOKENS[1:])]), tmp_path)


def test_info_and_the_card_describe_it(model, kind):
    about = json.loads(call("info", model.path, "--json").out)
    assert sorted(about["columns"]) == ["deprels", "feats", "heads", "lemmas", "upos"]
    assert (about["sentences"], about["labels"], about["single_root"]) == (300, 5, True)
    assert about["dev_uas"] > 90 and about["parser"] == (kind.parser_name or "carreras")
    card = treetally.card(model)
    assert f"| Kind | {kind.description.partition('{')[0]}" in card
    assert "Relations: amod, nsubj, obj, punct, root" in card


def test_its_confidence_is_calibrated(model):
    assert mean_gap(confidence_bins(judge(NEW, parse_blind(model, NEW, confidence=True))[0])) < 0.06


def test_it_pickles_as_its_path(model):
    assert len(pickle.dumps(model)) < 500
    assert pickle.loads(pickle.dumps(model)).parse(TOKENS) == model.parse(TOKENS)


def test_spark_gives_the_same_trees(model, spark, tmp_path):
    expected = model.parse(TOKENS)
    treetally.write(NEW, tmp_path / "in.txt", "tokens")
    treetally.annotate(model, tmp_path / "in.txt", tmp_path / "parsed")
    assert [one.words for one in treetally.read(tmp_path / "parsed")] == [one.words for one in expected]
    frame = spark.createDataFrame([(forms,) for forms in TOKENS], "tokens array<string>")
    rows = treetally.with_parses(frame, model, "tokens").collect()
    assert [[word.head for word in row.parses[0]] for row in rows] == [one.heads for one in expected]


def test_it_is_served_and_the_page_says_what_chose_an_arc(model, kind, serving, page):
    shown = {"linear": "base", "neural": "network", "network-only": "network", "encoder": "An encoder model"}
    with serving(model.path) as (_, client):
        reply = client.post("/parse", json={"tokens": TOKENS}).json()
        assert [one["heads"] for one in reply["sentences"]] == [one.heads for one in model.parse(TOKENS)]
        page.goto(str(client.base_url))
        page.locator(".arc").first.press("Enter")
        assert shown[kind.name] in page.inner_text(".evidence") and page.inner_text(".rival")
        for sentence in client.post("/trees", json={"text": " ".join(TOKENS[0])}).json()["sentences"]:
            (tree,) = sentence["trees"]
            for word, (head, rival) in enumerate(zip(tree["heads"], tree["rivals"], strict=True), 1):
                assert rival in set(range(len(tree["heads"]) + 1)) - {word, head}


def partly(tree, random):
    """A random tree's heads, and tags and labels of no sense, each given for about half of the words."""
    heads = random_tree(random, len(tree))
    columns = {"upos": ["NOUN", "VERB", "INTJ"], "feats": ["Case=Voc"], "lemmas": ["it"], "deprels": ["obj", "orphan"]}
    given = {name: [random.choice([*values, "_", "_"]) for _ in heads] for name, values in columns.items()}
    return Sentence(tree.forms, heads=[random.choice([head, None]) for head in heads], **given)


def test_all_that_is_given_is_kept_and_the_rest_makes_a_tree(model):
    given = [partly(tree, Random(number)) for number, tree in enumerate(NEW)]
    for before, after in zip(given, model.parse(given, keep_annotation=True)):
        after.check_tree()
        assert after.heads.count(0) == 1 and "_" not in after.upos + after.deprels + after.lemmas
        for name in ("upos", "feats", "lemmas", "heads", "deprels"):
            assert all(old in (new, "_", None) for old, new in zip(getattr(before, name), getattr(after, name)))
    assert model.parse(TOKENS, keep_annotation=True) == model.parse(TOKENS)


def test_it_adapts_to_a_new_tag_feature_and_label_and_keeps_the_rest(model, kind, tmp_path):
    def with_calls(trees):
        """Each sentence ends in a word that the model has never seen, in a role that it has never seen."""
        added = {
            "forms": "hey",
            "lemmas": "heyo",
            "upos": "INTJ",
            "feats": "Mood=Imp",
            "heads": 4,
            "deprels": "vocative",
        }
        return [Sentence(**{name: [*getattr(one, name), value] for name, value in added.items()}) for one in trees]

    treetally.train(with_calls(inflected(60, 4)), tmp_path / "model", from_model=model.path, runs=1)
    adapted = treetally.load(tmp_path / "model")
    assert adapted._annotator.kind is kind and adapted.info()["adapted_from"] == model.info()["digest"]
    last_words = [parsed[-1] for parsed in parse_blind(adapted, with_calls(NEW))]
    assert sum(word[2:8] == ("heyo", "INTJ", "_", "Mood=Imp", 4, "vocative") for word in last_words) > 54
    before, after = (treetally.evaluate(NEW, parse_blind(one, NEW)) for one in (model, adapted))
    assert after.las > before.las - 3 and after.feats > before.feats - 3
