import itertools
import random

import pandas as pd
import pytest
from inflected import inflected

import treetally
from parser_core.text.surface import running_text
from treetally.loop.demo import sample

ODD = ["", " \n", None, "It fell. 12", "and so on", "THE", "BOX FELL.[1]\n\nAda  worked", "a " * 120_000]


def test_each_document_gets_what_parse_gives_it(model):
    texts = [running_text(sample(3, seed)) for seed in range(300)] + ODD + [""]
    texts[:50] = random.Random(1).choices(ODD[:-1], k=50)
    for threads in (1, 2):
        found, expected = list(model.parse_documents(texts, threads=threads)), [model.parse(one or "") for one in texts]
        assert found == expected
    assert [one.spans for own in found for one in own] == [one.spans for own in expected for one in own]


def test_documents_stream(model):
    first, second = itertools.islice(model.parse_documents(itertools.cycle(["Ada worked.", "Chen played."])), 2)
    assert (first[0].forms[0], second[0].forms[0]) == ("Ada", "Chen")


@pytest.mark.parametrize("texts", ["One text.", [["Ada", "worked"]], ["Ada worked.", 7]])
def test_what_is_no_text_is_refused(model, texts):
    with pytest.raises(treetally.TreetallyError):
        list(model.parse_documents(texts))


def test_a_list_of_texts_is_still_one_sentence_but_with_a_warning(model, monkeypatch):
    warnings = []
    monkeypatch.setattr("treetally.inputs.log.warning", lambda *parts: warnings.append(parts[0] % parts[1:]))
    assert len(model.parse(["Ada", "opened", "the", "New York", "box", "."])) == 1 and not warnings
    assert [one.forms for one in model.parse(["Ada worked.", "Yes"])] == [["Ada worked.", "Yes"]]
    assert "parse_documents" in warnings[0]


def test_tag_takes_what_parse_does(model):
    for source in (["Ada", "worked"], [["Ada", "worked"]], "Ada worked", treetally.Sentence(["Ada", "worked"])):
        assert [(one.forms, one.upos, one.heads) for one in model.tag(source)] == [
            (["Ada", "worked"], ["PROPN", "VERB"], [])
        ]


@pytest.mark.parametrize("index", [["x", "y", "x", "z"], pd.MultiIndex.from_product([[1, 2], ["a", "b"]]), None])
def test_a_frame_has_a_row_for_each_word(inflecting, index):
    texts = [running_text(inflected(2, 1)), None, running_text(inflected(1, 2)), ""]
    frame = pd.DataFrame({"body": pd.array(texts, "string")}, index)
    words = inflecting.parse_frame(frame, "body", confidence=True)
    expected = [
        (name, number, *word, *span, word.head_confidence)
        for name, text in zip(frame.index, texts)
        for number, sentence in enumerate(inflecting.parse(text or "", confidence=True), 1)
        for word, span in zip(sentence, sentence.spans)
    ]
    assert list(words.itertuples(index=False, name=None)) == expected
    assert list(words) == ["document", "sentence", *treetally.Word._fields, "start_char", "end_char", "head_confidence"]
    assert list(inflecting.parse_frame(frame[:0], "body", confidence=True)) == list(words)
    with pytest.raises(treetally.TreetallyError, match="body"):
        inflecting.parse_frame(frame)
