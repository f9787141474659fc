import random
import shutil
import subprocess
import sys

import pytest
import spacy
from inflected import stems
from spacy import displacy
from spacy.matcher import DependencyMatcher
from spacy.tokens import Doc, DocBin

import treetally
from parser_core.words import MultiwordToken

TEXT = "  Ada opened the  box.\n\nThe do-\nor fell. \u200b "


def pipeline(model, **config):
    nlp = spacy.blank("xx")
    nlp.add_pipe("treetally", config={"model": str(model.path), **config})
    return nlp


def described(doc):
    return [(token.text, token.idx, token.pos_, token.dep_, token.head.i) for token in doc]


def test_a_doc_has_the_models_words_and_trees(model):
    doc, parsed = pipeline(model, confidence=True)(TEXT), model.parse(TEXT, confidence=True)
    tokens = [token for token in doc if token.pos_ != "SPACE"]
    assert [(token.idx, token.idx + len(token)) for token in tokens] == [span for one in parsed for span in one.spans]
    assert [(token.pos_, token.dep_.lower(), token.head.idx, token._.head_confidence) for token in tokens] == [
        (word.upos, word.deprel, one.spans[(word.head or word.id) - 1][0], word.head_confidence)
        for one in parsed
        for word in one
    ]
    assert [one.text.split()[0] for one in doc.sents] == ["Ada", "The"]
    matcher = DependencyMatcher(doc.vocab)
    verb = {"RIGHT_ID": "verb", "RIGHT_ATTRS": {"POS": "VERB"}}
    matcher.add(
        "object", [[verb, {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "object", "RIGHT_ATTRS": {"DEP": "obj"}}]]
    )
    assert [[doc[place].text for place in places] for _, places in matcher(doc)][0] == ["opened", "box"]
    assert "nsubj" in displacy.render(doc, jupyter=False)


def test_any_text_stays_exact_in_a_pipe(model):
    rng, nlp = random.Random(1), pipeline(model)
    pieces = ["Ada", "the", "box", ".", " ", " ", "\n", "\t", "\xa0", "\u200b", "\ufeff", "-", "猫", "\0"]
    texts = ["".join(rng.choices(pieces, k=rng.randrange(12))) for _ in range(300)]
    docs = list(nlp.pipe(zip(texts, range(300)), as_tuples=True))
    assert [(doc.text, number) for doc, number in docs] == list(zip(texts, range(300)))
    assert [described(doc) for doc, _ in docs[:40]] == [described(nlp(text)) for text in texts[:40]]


def test_contractions(tmp_path):
    def tree(stem):
        ranges = [MultiwordToken(*token, "\t".join("_" * 8)) for token in ((1, 2, "don't"), (3, 4, "du"))]
        forms, labels = ["do", "n't", "de", "le", stem], ["root", "advmod", "case", "det", "obl"]
        upos = ["VERB", "PART", "ADP", "DET", "NOUN"]
        return treetally.Sentence(forms, upos=upos, heads=[0, 1, 5, 5, 1], deprels=labels, multiwords=ranges)

    nlp = pipeline(treetally.train(list(map(tree, stems(1, 30))), tmp_path / "model", runs=1))
    (doc,) = (
        DocBin(store_user_data=True)
        .from_bytes(DocBin(docs=[nlp("don't du pain")], store_user_data=True).to_bytes())
        .get_docs(nlp.vocab)
    )
    assert doc.text == "don't du pain"
    assert [(token.text, token.dep_, token.head.i) for token in doc] == [
        ("do", "ROOT", 0),
        ("n't", "advmod", 0),
        ("du", "case", 3),
        ("pain", "obl", 0),
    ]
    assert [word.form for word in doc[2]._.words] == ["de", "le"]
    cut, joined = doc[2:].as_doc(copy_user_data=True), Doc.from_docs([doc, doc])
    assert [len(token._.words) for token in cut] == [2, 0]
    assert [token.i for token in joined if token._.words] == [2, 6]


def test_noun_chunks_follow_uds_relations(model):
    nlp = spacy.blank("en")
    nlp.add_pipe("treetally", config={"model": str(model.path)})
    text, chunks = "Ada opened the old box with a rope.", ["Ada", "the old box", "a rope"]
    assert [chunk.text for chunk in nlp(text).noun_chunks] == chunks
    assert [chunk.text for chunk in nlp(text)[2:5].noun_chunks] == ["the old box"]
    assert [chunk.text for chunk in treetally.to_spacy(model.parse(text), nlp.vocab).noun_chunks] == chunks


def test_a_doc_may_keep_its_tokens_and_its_sentences(model):
    nlp, words = pipeline(model, keep_tokens=True), ["Ada Chen", "opened", "the", "well-made", "box", ".", "\n", "Go"]
    (expected,) = model.parse(words[:6])
    doc = nlp(Doc(nlp.vocab, words, sent_starts=[True, *[False] * 6, True]))
    assert [token.text for token in doc] == words and [len(one) for one in doc.sents] == [7, 1]
    assert [(token.pos_, token.head.i + 1) for token in doc[:6]] == [(one.upos, one.head or one.id) for one in expected]
    texts = ["Ada worked. Chen played.", "", " \n", TEXT]
    docs = list(nlp.pipe(texts))
    assert [[token.text for token in one] for one in docs] == [
        [token.text for token in nlp.make_doc(one)] for one in texts
    ]
    assert [one.text for one in docs[0].sents] == ["Ada worked.", "Chen played."]


def test_a_saved_pipeline_needs_neither_the_first_file_nor_an_import(model, tmp_path):
    nlp = pipeline(treetally.load(shutil.copy(model.path, tmp_path / "model")))
    nlp.to_disk(tmp_path / "pipeline")
    content, expected = nlp.to_bytes(), described(nlp(TEXT))
    (tmp_path / "model").unlink()
    code = f"import spacy; doc = spacy.load('pipeline')({TEXT!r}); print([token.dep_ for token in doc])"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed == f"{[label for _, _, _, label, _ in expected]}\n"
    assert described(spacy.blank("xx").from_config(nlp.config).from_bytes(content)(TEXT)) == expected


def test_a_missing_model_is_named():
    nlp = spacy.blank("xx")
    component = nlp.add_pipe("treetally", config={"model": "no.model"})
    assert not hasattr(component, "model")  # spaCy asks this too, but only under some hash seeds
    with pytest.raises(treetally.TreetallyError, match="no.model"):
        nlp("Ada worked.")
