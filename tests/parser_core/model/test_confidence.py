import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from commands import call
from oracles import is_tree
from valid_trees import jumbled

import treetally
from parser_core.decoders.graph import SCORE_UNIT
from parser_core.kernels.index import Index
from parser_core.model.confidence import fitted_weights
from parser_core.model.novelty import novelties, seen_in
from parser_core.sentence import column_of
from parser_core.stages.graph.margins import IN_TREE, N_HEAD_MARGINS
from treetally.evaluation import judge
from treetally.evaluation.calibration import confidence_bins, mean_gap
from treetally.evaluation.trial import parse_blind
from treetally.loop.demo import sample

TEXT = "Ada opened the box with a window. Chen lifted the door with a wrench."


@pytest.mark.parametrize("parser", ["carreras", "eisner", "crf", "arc-eager"])
def test_it_is_calibrated_and_tells_wrong_heads_from_right(parser):
    """Half of the nouns are not in the treebank, and what their phrases belong to can only be guessed."""
    model, gold = treetally.train(sample(150, 1, nouns=15), dev=sample(400, 2), parser=parser, runs=1), sample(600, 3)
    parsed = parse_blind(model, gold, confidence=True)
    bins = confidence_bins(judge(gold, parsed)[0])
    assert mean_gap(bins) < 0.015 and bins[0].right < 0.9 and bins[0].confidence < 0.9 and bins[-1].right == 1
    assert [replace(one, misc=[]) for one in parsed] == parse_blind(model, gold)
    assert [one.misc for one in parsed[:20]] == [model.parse(one.forms, confidence=True)[0].misc for one in gold[:20]]


def test_new_words_and_new_uses_are_those_that_the_treebank_lacks(model):
    treebank, lexicon = sample(30, 1, nouns=15), model._annotator.lexicon
    parsed = model.parse(jumbled(50) + [one.forms for one in sample(50, 2)])

    def uses(trees):
        return [(word.form.lower(), word.deprel, word.head > word.id) for tree in trees for word in tree]

    columns = (np.array(column_of(parsed, name), kind) for name, kind in (("heads", int), ("deprels", object)))
    words, own = novelties(Index(seen_in(treebank, lexicon)), lexicon.encode([one.forms for one in parsed]), *columns)
    known = set(uses(treebank))
    assert words.tolist() == [form not in {use[0] for use in known} for form, *_ in uses(parsed)]
    assert own.tolist() == [use not in known for use in uses(parsed)]
    assert 0 < words.sum() < own.sum() < len(own)


def test_the_fit_finds_known_weights():
    rng, wanted = np.random.default_rng(1), np.array([-1.0, 3.0, 0.5])
    evidence = np.column_stack([np.ones(50_000), rng.random((50_000, 2))])
    right = rng.random(50_000) < 1 / (1 + np.exp(-evidence @ wanted))
    assert fitted_weights(evidence, right, np.zeros(3), np.ones(3)) == pytest.approx(wanted, abs=0.1)


def test_a_lead_is_what_the_best_single_move_would_lose(train_with):
    model = train_with(features="", parser="carreras")
    parser, rng, checked = model._annotator.parser, random.Random(1), 0
    for forms in (rng.sample(one.forms, len(one)) for one in sample(15, 5)):
        batch = model._annotator.prepare([treetally.Sentence(forms)])
        margins = np.zeros((len(batch.fields), N_HEAD_MARGINS), np.float32)
        heads = parser.scorer.parse(batch, True, whole=True, margins=margins)[0][batch.words].tolist()

        def score(tree, batch=batch):
            return sum(
                parser.weights[at] @ values for at, values in parser.scorer.features(batch, 0, batch.spread(tree))
            )

        for word in (word for word in range(len(forms)) if word + 1 not in heads):
            others = (
                [*heads[:word], head, *heads[word + 1 :]] for head in range(1, len(forms) + 1) if head != heads[word]
            )
            lost = (score(heads) - max(map(score, filter(is_tree, others)))) / SCORE_UNIT
            if margins[batch.words[word], IN_TREE] > 0:
                assert margins[batch.words[word], IN_TREE] <= lost + 0.01
                checked += margins[batch.words[word], IN_TREE] == pytest.approx(lost, abs=0.01)
    assert checked > 30


def test_the_command_keeps_misc_and_replaces_an_old_confidence(model, tmp_path):
    (path := tmp_path / "a.txt").write_text(TEXT)
    first = call("parse", model.path, path, "--format", "text", "--confidence")
    assert first.out == "".join(one.to_conllu() for one in model.parse(TEXT, confidence=True))
    assert "\tSpaceAfter=No|HeadConfidence=" in first.out and "Warning" not in first.err
    path.write_text(first.out.replace("Confidence=1.00", "Confidence=0.5"))
    assert call("parse", model.path, path, "--confidence").out == first.out
    path.write_text("Ada worked .")
    assert call("parse", model.path, path, "--confidence").out.count("\tHeadConfidence=") == 3
    assert "CoNLL-U" in call("parse", model.path, path, "--confidence", "--output-format", "malt").refusal()


def test_a_model_without_dev_says_that_it_is_not_calibrated(inflecting, tmp_path):
    (tmp_path / "a.txt").write_text("Ada worked .")
    assert "dev set" in call("parse", inflecting.path, tmp_path / "a.txt", "--confidence").err


def test_in_parquet(spark, model, tmp_path):
    (tmp_path / "a.txt").write_text(TEXT)
    for confidence in (False, True):
        treetally.annotate(
            model, tmp_path / "a.txt", tmp_path / "out", format="text", output_format="parquet", confidence=confidence
        )
        assert ("head_confidence" in (words := pd.read_parquet(tmp_path / "out"))) == confidence
    assert list(words.head_confidence) == [
        word.head_confidence for one in model.parse(TEXT, confidence=True) for word in one
    ]


def test_in_the_service(client, model):
    reply = client.post("/parse", json={"text": TEXT, "model": "plain", "confidence": True}).json()
    expected = model.parse(TEXT, confidence=True)
    assert [one["head_confidence"] for one in reply["sentences"]] == [one.head_confidence for one in expected]
    fields = {"data": TEXT, "model": "plain", "tokenizer": "", "tagger": "", "parser": "confidence"}
    assert client.post("/process", data=fields).json()["result"] == "".join(one.to_conllu() for one in expected)


def test_the_page_dots_doubtful_arcs_and_the_report_plots_it(page, client, model, tmp_path):
    page.goto(str(client.base_url))
    page.wait_for_selector(".arc")
    page.fill("#text", TEXT)
    page.select_option("#model", "plain")
    page.wait_for_selector(".caption:has-text('Sentence 2 · plain')")
    chances = [chance for one in model.parse(TEXT, confidence=True) for chance in one.head_confidence]
    dashes = page.eval_on_selector_all(
        ".arc path[fill=none]", "all => all.map(arc => getComputedStyle(arc).strokeDasharray)"
    )
    assert [own != "none" for own in dashes] == [chance < 0.9 for chance in chances] and min(chances) < 0.9
    treetally.write(gold := sample(50, 2), tmp_path / "gold.conllu")
    treetally.write(parse_blind(model, gold, confidence=True), tmp_path / "system.conllu")
    call("eval", tmp_path / "gold.conllu", tmp_path / "system.conllu", "--report", tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator(".calibration circle").count() == 10
