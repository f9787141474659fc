import json
import math
import random
from dataclasses import replace

import pytest
from commands import call, spawn
from in_memory import count_in_memory
from inflected import inflected, stems

import treetally
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.text.spelling import Spelling
from parser_core.treebank.attributes import choose_attributes
from treetally.evaluation.trial import parse_blind
from treetally.training.trainer_cache import TrainerCache

NEW = inflected(100, 2)


def test_features_lemmas_and_agreement_carry_over_to_words_never_seen(inflecting):
    scores = treetally.evaluate(NEW, parse_blind(inflecting, NEW))
    assert min(scores.feats, scores.lemmas, scores.las, scores.mlas, scores.blex) > 98


def test_the_attributes_that_matter_are_found_whatever_their_names():
    rng = random.Random(1)
    renamed = [
        replace(
            one,
            feats=[
                f"{bundle.replace('Case', 'K').replace('Number', 'N')}|Noise={rng.randrange(3)}" for bundle in one.feats
            ],
        )
        for one in inflected(2000, 1)
    ]
    found = choose_attributes(renamed)
    assert found["case"] == ["K"] and set(found["concord"][:2]) == {"K", "N"}


def test_the_parser_gets_agreement_in_values_that_it_never_saw_together():
    def sentence(rng):
        genders, owner = rng.sample(range(120), 2), rng.randrange(2)
        feats = [f"Class={gender}" for gender in (genders[0], genders[owner], genders[1])]
        return Sentence(list("nanv"), upos=list("NANV"), feats=[*feats, "_"], heads=[4, 1 + 2 * owner, 4, 0])

    rng = random.Random(1)
    trees = [sentence(rng) for _ in range(700)]
    model = treetally.train(trees[:600], gold_tags=True, runs=1)
    assert treetally.evaluate(trees[600:], model.parse(trees[600:], keep_tags=True)).uas > 99


def pairs(*words):
    return [Sentence([form], lemmas=[lemma], upos=[upos], heads=[0]) for form, lemma, upos in words]


def lemmas(model, *words):
    given = [Sentence([form], upos=[upos]) for form, upos in words]
    return [sentence.lemmas[0] for sentence in model.parse(given, keep_tags=True)]


def test_scripts_change_either_end_and_the_dictionary_knows_exceptions_by_tag():
    regular = [(f"ge{stem}et", f"{stem}en", "VERB") for stem in stems(1)] + [(stem, stem, "NOUN") for stem in stems(2)]
    numbers = [(str(number), str(number), "NUM") for number in range(0, 900, 7)]
    model = treetally.train(pairs(*regular, *numbers, ("saw", "see", "VERB"), ("saw", "saw", "NOUN")), gold_tags=True)
    asked = [
        ("gemurkset", "VERB"),
        ("saw", "VERB"),
        ("Saw", "VERB"),
        ("saw", "NOUN"),
        ("15", "NUM"),
        ("x" * 99, "NOUN"),
    ]
    assert lemmas(model, *asked) == ["murksen", "see", "see", "saw", "15", "x" * 99]


@pytest.mark.parametrize(("capital", "small"), [("I", "ı"), ("I", "i"), ("İ", "i")])
def test_a_capital_gets_the_small_letter_that_the_treebank_gives_it(capital, small):
    words = [(first + stem, small + stem, "NOUN") for stem in stems(1, 40) for first in (capital, small)]
    names = [(capital + stem + "ya", capital + stem + "ya", "PROPN") for stem in stems(2, 40)]
    model = treetally.train(pairs(*words, *names), gold_tags=True)
    assert lemmas(model, (f"{capital}murt", "NOUN"), (f"{capital}murya", "PROPN")) == [
        f"{small}murt",
        f"{capital}murya",
    ]
    assert Spelling.learn(form for form, _, _ in words).word(capital) == small


def test_the_corpus_says_which_of_two_lemmas_exists(model):
    rng = random.Random(1)
    words = [(f"{stem}ing", stem + rng.choice(["", "e"]), "VERB") for stem in dict.fromkeys(stems(1, 400))]
    resources = count_in_memory(model, [Sentence([lemma for _, lemma, _ in words])] * 3, ["bigrams"])
    trainers, new = TrainerCache(pairs(*words[:300]), []), pairs(*words[300:])
    without, with_corpus = (
        treetally.evaluate(new, parse_blind(trainers.train(TrainOptions(features=features), resources), new)).lemmas
        for features in ("none", "vocabulary")
    )
    assert without < 70 and with_corpus > 95


def test_a_treebank_without_lemmas_or_features_predicts_none(model):
    (parsed,) = model.parse("Ada worked.", replace=True)
    assert parsed.lemmas == parsed.feats == [] and model.info()["columns"] == ["upos", "heads", "deprels"]


def test_given_columns_pass_through_with_a_note_unless_replaced(inflecting, tmp_path):
    treetally.write([replace(NEW[0], lemmas=["own"] * 5, feats=["Own=Yes"] * 5)] * 2, tmp_path / "in.conllu")
    kept, replaced = (spawn("parse", inflecting.path, tmp_path / "in.conllu", *flag) for flag in ([], ["--replace"]))
    assert kept.out.count("\town\t") == kept.out.count("Own=Yes") == 10
    assert kept.err.count("lemmas and feats pass through; --replace") == 1
    assert replaced.out == NEW[0].to_conllu() * 2 and "pass through" not in replaced.err


def test_a_run_scores_no_column_that_passed_through(folder, tmp_path):
    bare = [replace(one, lemmas=[], feats=[]) for one in inflected(60, 1)]
    how = {"dev": NEW, "corpus": folder / "text", "features": "none", "runs": 1}
    scores = treetally.run(bare, output=tmp_path / "plain", **how).comparison.second
    assert (scores.lemmas, scores.feats) == (0, 20)  # one word in five has no features
    scores = treetally.run(inflected(60, 1), output=tmp_path / "gold", gold_tags=True, **how).comparison.second
    assert math.isnan(scores.feats) and math.isnan(scores.upos) and scores.lemmas > 90
    report = (tmp_path / "gold" / "report.html").read_text()
    assert "Lemmas" in report and "UFeats" not in report


def test_eval_prints_the_new_scores(inflecting, tmp_path):
    treetally.write(NEW, tmp_path / "gold")
    treetally.write([replace(one, lemmas=["x", *one.lemmas[1:]]) for one in NEW], tmp_path / "system")
    found = json.loads(call("eval", tmp_path / "gold", tmp_path / "system", "--json").out)
    assert [found[key] for key in ("feats", "lemmas", "mlas", "blex")] == [100, 80, 100, 75]


def test_the_new_columns_reach_spacy_and_both_protocols(inflecting, serving):
    gold, text = NEW[0], " ".join(NEW[0].forms)
    doc = treetally.to_spacy(inflecting.parse(text))
    assert [token.lemma_ for token in doc] == gold.lemmas and str(doc[0].morph) == gold.feats[0]
    with serving(inflecting.path) as (_, client):
        (reply,) = client.post("/parse", json={"text": text}).json()["sentences"]
        assert (reply["lemmas"], reply["feats"]) == (gold.lemmas, gold.feats)

        def process(sentence, **stages):
            return client.post("/process", data={"data": sentence.to_conllu(), **stages}).json()["result"]

        wrong, untagged = replace(gold, lemmas=["x"] * 5), Sentence(gold.forms)
        assert process(untagged, tagger="", parser="") == process(wrong, tagger="replace") == gold.to_conllu()
        assert process(wrong, tagger="") == wrong.to_conllu()
        assert process(untagged, parser="") == replace(untagged, heads=gold.heads, deprels=gold.deprels).to_conllu()


def test_the_new_columns_reach_a_dataframe(spark, inflecting):
    frame = spark.createDataFrame([(NEW[0].forms,)], "tokens array<string>")
    ((_, (words,)),) = treetally.with_parses(frame, inflecting, "tokens").collect()
    assert [(word.lemma, word.feats) for word in words] == list(zip(NEW[0].lemmas, NEW[0].feats))


def test_the_page_shows_lemmas_and_features(page, serving, inflecting):
    with serving(inflecting.path) as (_, client):
        page.goto(str(client.base_url))
        page.wait_for_selector(".arc")
        page.fill("#text", " ".join(NEW[0].forms))
        page.click("#parse")
        page.wait_for_selector(f"text={NEW[0].lemmas[3]}")
        assert "Case=Acc" in page.text_content(".drawing")
