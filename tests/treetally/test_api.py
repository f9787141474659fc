import itertools
import unicodedata
from xml.etree import ElementTree

import pytest

import treetally
from parser_core.decoders.graph import SCORE_UNIT

TOKENS = ["Ada", "opened", "the", "box", "."]


def test_parse_takes_text_tokens_and_endless_iterators(model):
    (from_text,), (from_tokens,) = model.parse("Ada opened the box."), model.parse(TOKENS)
    assert from_text.heads == from_tokens.heads == [2, 0, 4, 2, 2]
    assert (from_tokens[3].form, from_tokens[3].upos, from_tokens[3].deprel) == ("box", "NOUN", "obj")
    assert next(model.parse(itertools.repeat(TOKENS), threads=2)) == from_tokens
    assert model.parse([]) == model.parse(" \n") == []
    assert [len(one) for one in model.parse([[], TOKENS])] == [0, 5]


@pytest.mark.parametrize("token", ["a\tb", "a\nb", "", " ", "\ud800", 7])
def test_tokens_that_would_corrupt_a_file_are_refused(model, token):
    with pytest.raises(treetally.TreetallyError):
        model.parse([["the", token]])


def test_composed_and_decomposed_accents_parse_alike(rich_model):
    composed, decomposed = (
        rich_model.parse(unicodedata.normalize(form, "Zoë opened the café's crème box. Renée fell."))
        for form in ("NFC", "NFD")
    )
    assert [(one.upos, one.heads, one.deprels) for one in composed] == [
        (one.upos, one.heads, one.deprels) for one in decomposed
    ]
    assert decomposed[0].forms[0] == "Zoe\u0308"


def test_sentences_draw_themselves(model):
    parsed = model.parse(["<script>", "&", "\x01"])
    assert {"<script>", "&"} <= set(ElementTree.fromstring(parsed[0]._repr_svg_()).itertext())
    assert parsed[0]._repr_svg_() in parsed._repr_html_()


def test_the_evidence_adds_up_to_the_trees_score(rich_model):
    evidence, annotator = rich_model.explain(TOKENS), rich_model._annotator
    _, (score,) = annotator.parser.scorer.parse(annotator.prepare([treetally.Sentence(TOKENS)]), whole=True)
    assert sum(sum(arc.scores.values()) for arc in evidence) == pytest.approx(score / SCORE_UNIT, abs=0.01)
    assert set(evidence[3].scores) == {"base", "pruner", "meta", "subtrees", "pairs", "clusters", "guide"}


def test_the_evidence_shows_the_bucket_that_lookup_gives(folder, store):
    rich_model = treetally.train(folder / "train.conllu", stats=store, features="subtrees", runs=1)
    shown = {(found.table, found.template, found.part): found.bucket for found in rich_model.explain(TOKENS)[2].buckets}
    assert shown["subtrees", "hw, dw", "arc"] == treetally.lookup(store, "the box")[0]["bucket"] == "H"


def test_a_dataframe_gains_a_column_of_parses(spark, model):
    rows = [("Ada opened the box. Chen worked.", TOKENS), (None, ["a\tb"]), ("", None)]
    frame = spark.createDataFrame(rows, "text string, tokens array<string>")
    first, second, third = treetally.with_parses(
        treetally.with_parses(frame, model), model.path, "tokens", "own"
    ).collect()
    assert [[word.head for word in sentence] for sentence in first.parses] == [[2, 0, 4, 2, 2], [2, 0, 2]]
    assert first.own == first.parses[:1]
    assert (second.parses, second.own, third.parses) == (None, None, [])


def test_to_spacy(model):
    doc = treetally.to_spacy(model.parse("Ada opened the box. Chen worked."))
    assert [sentence.text for sentence in doc.sents] == ["Ada opened the box.", "Chen worked."]
    assert [(token.head.text, token.dep_, token.pos_) for token in doc[5:7]] == [
        ("worked", "nsubj", "PROPN"),
        ("worked", "ROOT", "VERB"),
    ]
