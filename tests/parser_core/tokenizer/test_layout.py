"""Text as people write it, read by models whose treebanks wrote it otherwise."""

import random
import re
import textwrap
from dataclasses import replace

import pytest
from inflected import inflected, stems
from small_treebanks import splitter, written

import treetally
from parser_core.sentence import Sentence
from parser_core.text.surface import running_text, tokens_of
from parser_core.tokenizer import training
from parser_core.words import MultiwordToken
from treetally.loop.demo import sample

HAN = ["我们", "老师", "喜欢", "看", "图书馆", "的", "猫", "学生", "1984"]
ARABIC = str.maketrans("bdgkprtvzaeıiousmlny", "بدغكفرتوزاعحيهقسملنج")


def texts(sentences):
    return [sentence.comment("text") for sentence in sentences]


def forms(sentences):
    return [sentence.forms for sentence in sentences]


@pytest.fixture(params=["taught", "stored"])
def with_and_without_retraining(request, monkeypatch):
    """A stored model learned from its treebank's own spacing alone."""
    if request.param == "stored":
        monkeypatch.setattr(training, "with_usual_spacing", list)


def han_treebank():
    rng = random.Random(1)
    return [written("|".join([*rng.choices(HAN, k=3), "、", *rng.choices(HAN, k=2), "。"])) for _ in range(200)]


@pytest.mark.usefixtures("with_and_without_retraining")
def test_a_space_that_the_treebank_has_after_each_stop_is_not_needed():
    found = splitter(han_treebank())("学生喜欢猫、老师的猫。老师看我们、看猫？我们看猫，看学生！猫看猫")
    assert texts(found) == ["学生喜欢猫、老师的猫。", "老师看我们、看猫？", "我们看猫，看学生！", "猫看猫"]


def test_wrapping_an_unspaced_script_changes_nothing():
    split, text = splitter(han_treebank()), running_text(han_treebank()[:20]).replace(" ", "").strip()
    expected = split(text)
    for width, end in ((7, "\n"), (23, "\r\n"), (40, "\n")):
        wrapped = end.join(textwrap.wrap(text, width))
        found = split(wrapped)
        assert (forms(found), texts(found)) == (forms(expected), texts(expected))
        assert all(
            "".join(wrapped[slice(*span)].split()) == form for one in found for span, form in zip(one.spans, one.forms)
        )


def spaced_out():
    shapes = ("Well , I do n't like {} .", "Do you like {} ?", 'We say " {} " , I think .', "It is ( {} ) now .")
    sentences = [shape.format(stem) for stem in stems(1, 40) for shape in shapes]
    return [Sentence(text.split(), comments=[f"# text = {text}"]) for text in sentences]


@pytest.mark.usefixtures("with_and_without_retraining")
def test_punctuation_comes_off_although_the_treebank_spaces_it():
    found = splitter(spaced_out())('Well, I like "tennis", I think. Do you like (films)?')
    assert [" ".join(one.forms) for one in found] == ['Well , I like " tennis " , I think .', "Do you like ( films ) ?"]


def test_and_so_do_clitics():
    split = splitter(spaced_out())
    assert forms(split("Well, I don't like it.")) == forms(split("Well , I do n't like it ."))


def test_unseen_marks_are_parsed_as_their_kin_and_keep_their_forms(inflecting):
    words = inflected(1, 5)[0].forms[:-1]
    (plain,) = inflecting.parse(" ".join(words) + ".")
    for mark in "？。؟।":
        first, second = inflecting.parse(2 * f"{' '.join(words)}{mark} ")
        assert (first.upos, first.heads, first.forms[-1], first.lemmas[-1]) == (plain.upos, plain.heads, mark, mark)


@pytest.mark.parametrize(
    "expected",
    [
        ["Old Farmer Chen Opened The Big Box With A Rope"],
        ["Farmer Ada Opened The Box\n", "The door fell."],
        ["Steps:\n", "1. Open the box\n", "2. Lift the lid\n", "3. Ada worked"],
        ["• the box\n", "• the old door,\n  with a latch\n", "• Ada"],
        ["Ada opened these:\n", "- the box\n", "- the door"],
        ["(a) the box\n", "(b) the door"],
        ["The box fell.[1] ", "Ada worked.[2][note 3] ", "The door fell.² ", "Chen played.12 ", "Ada worked."],
        ["Ada opened the box and the door and the gate of\n1984. ", "The baker lifted the old trunk with a\nrope."],
        ["The baker opened the old box with\nAda and the new door with a rope."],
    ],
)
def test_layout_decides_where_sentences_end(model, expected):
    assert texts(model.tokenize("".join(expected))) == [" ".join(one.split()) for one in expected]


def test_wrapping_changes_no_word_or_sentence(model):
    text = running_text(sample(200, 8))
    for width in (25, 40, 72):
        assert forms(model.tokenize(textwrap.fill(text, width))) == forms(model.tokenize(text))


def analyses(sentences):
    return [(one.lemmas, one.upos, one.feats, one.heads, one.deprels) for one in sentences]


@pytest.mark.parametrize("gap", ["-\n", "-\r\n  ", "\xad\n", "\xad", "\u2060"])
def test_a_divided_word_is_read_whole(inflecting, tmp_path, gap):
    text = running_text(inflected(20, 1))
    divided = re.sub(r"(?<=\b\w{3})(?=\w{3})", gap, text)
    found = inflecting.parse(divided)
    assert analyses(found) == analyses(inflecting.parse(text))
    assert all(
        "".join(divided[slice(*span)].split()) == form for one in found for span, form in zip(one.spans, one.forms)
    )
    treetally.write(inflecting.tokenize(divided), tmp_path / "words.conllu")
    assert analyses(inflecting.parse_file(tmp_path / "words.conllu")) == analyses(found)


def test_a_hyphen_of_the_words_own_stays_at_a_lines_end(model):
    for word in ("old-box", "x-ray", "Ada-Chen", "mid-1984"):
        found, expected = (model.parse(f"Ada opened the {one}.") for one in (word.replace("-", "-\n"), word))
        assert (forms(found), analyses(found)) == (forms(expected), analyses(expected))


def test_contractions_in_capitals():
    fused = MultiwordToken(2, 3, "zum", "\t".join("_" * 8))
    split = splitter([Sentence(["Geh", "zu", "dem", stem], multiwords=[fused]) for stem in stems(1, 20)])
    assert forms(split("GEH ZUM TOR")) == [["GEH", "ZU", "DEM", "TOR"]]


def in_arabic_letters(sentence, pointed_lemmas=False):
    lemmas = [lemma.translate(ARABIC) for lemma in sentence.lemmas]
    lemmas = [re.sub(r"(?<=\w)(?=\w)", "\u064e", lemma, count=2) for lemma in lemmas] if pointed_lemmas else lemmas
    return replace(sentence, forms=[form.lower().translate(ARABIC) for form in sentence.forms], lemmas=lemmas)


@pytest.mark.parametrize("mark", ["\u064e", "\u0651\u0650", "\u0640\u0640"])
def test_vowel_marks_and_tatweel_stay_in_forms_and_change_nothing_else(mark):
    model = treetally.train(list(map(in_arabic_letters, inflected(100, 1))), runs=1)
    text = running_text(list(map(in_arabic_letters, inflected(10, 2))))
    marked = re.sub(r"(?<=\w)(?=\w)", mark, text)
    found = model.parse(marked)
    assert analyses(found) == analyses(model.parse(text)) == analyses(model.parse(forms(found)))
    assert "".join(texts(found)).replace(" ", "") == "".join(marked.split())


def test_points_stay_with_the_words_of_a_token():
    split = splitter([written(f"و+{stem.translate(ARABIC)} كتب") for stem in stems(1, 30)])
    assert forms(split("وَدَغَاتَ كتب")) == [["وَ", "دَغَاتَ", "كتب"]]


def test_an_unseen_form_gets_its_own_pointed_lemma_or_none():
    treebank = [in_arabic_letters(one, pointed_lemmas=True) for one in inflected(60, 1)]
    model, known = treetally.train(treebank, runs=1), {lemma for one in treebank for lemma in one.lemmas}
    gold = [in_arabic_letters(one, pointed_lemmas=True) for one in inflected(100, 1)[60:] + inflected(20, 2)]
    for right, found in zip(gold, model.parse(forms(gold))):
        assert found.lemmas == [lemma if lemma in known else lemma.replace("\u064e", "") for lemma in right.lemmas]


def test_lemmas_keep_numbers_and_addresses():
    def sentence(form, lemma):
        return Sentence([form], lemmas=[lemma], upos=["NOUN"], heads=[0], deprels=["root"])

    treebank = [sentence(f"{number},000", f"{number}000") for number in range(110, 160)]
    model = treetally.train(treebank + [sentence(f"{stem.capitalize()}s", stem) for stem in stems(1, 50)], runs=1)
    kept = [
        "2,000,000",
        "0,000",
        "7,0005",
        "https://example.org/Docs/Files",
        "Ada@Example.org",
        "@AdaOpens",
        "/Docs/Files",
    ]
    assert [one.lemmas[0] for one in model.parse([[form] for form in kept])] == kept
    assert [one.lemmas[0] for one in model.parse([["275,000"], ["Zorbits"]])] == ["275000", "zorbit"]


PIECES = [
    *"a.!\n\n \n-•[]1²、。猫？ـَبא\xad",
    "Ada ",
    "The ",
    "box",
    "\r\n",
    "1. ",
    "\u2063",
    "[2]",
    "学生",
    "www.a.org",
]


def test_any_layout_keeps_every_character_and_true_offsets(model):
    rng, splitters = random.Random(4), [model.tokenize, splitter(han_treebank()), splitter(spaced_out())]
    for split in splitters * 400:
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 20)))
        tokens = []
        for sentence in split(text):
            own = tokens_of(sentence)
            assert sentence.comment("text") == "".join(one.form + " " * one.space_after for one in own).strip()
            assert all(
                form.strip() == form != "" and "\n" not in form for form in sentence.plain_forms + sentence.forms
            )
            spans = dict.fromkeys(sentence.spans)
            assert ["".join(text[slice(*span)].split()) for span in spans] == [one.form for one in own], ascii(text)
            tokens += [one.form for one in own]
        assert re.sub("[\xad\u2063]", "", "".join(tokens)) == re.sub("[\\s\xad\u2063]", "", text), ascii(text)
