"""The ways of writing that treebanks and their users have, beyond those of the treebanks that defaults were set on."""

import random
from dataclasses import replace

import pytest
from inflected import inflected, stems
from small_treebanks import splitter, written

import treetally
from parser_core.sentence import Sentence
from parser_core.text.spelling import Spelling
from parser_core.text.surface import running_text
from parser_core.words import MultiwordToken

RANGE_REST = "\t".join("_" * 8)


def forms(sentences):
    return [" ".join(sentence.forms) for sentence in sentences]


def texts(sentences):
    return [sentence.comment("text") for sentence in sentences]


def analyses(sentences):
    return [(one.lemmas, one.upos, one.feats, one.heads, one.deprels) for one in sentences]


def test_a_hyphen_stays_in_its_word_if_the_treebank_has_dashes_but_keeps_hyphens():
    split = splitter([written(f"The {stem}-made box – it|–|fell|.") for stem in stems(1, 40)])
    assert forms(split("The well-known box - it fell.")) == ["The well-known box - it fell ."]


def test_marks_that_the_treebank_keeps_with_its_words_stay_there():
    rng = random.Random(1)
    words = [*stems(1, 30), "[pause]", "[gap]", "[name:personal]"]
    split = splitter([written(" ".join(rng.choices(words, k=8))) for _ in range(200)])
    assert " ".join(forms(split("bodit [pause] gavet [gap]"))) == "bodit [pause] gavet [gap]"


def test_tags_names_with_signs_and_decimals_are_whole_unless_the_treebank_splits_them(model):
    whole = ["@river_otter", "#SpringFair2031", "C++", "C#", "3.25", "1,000"]
    assert set(whole) <= {form for one in model.tokenize(f"Ada opened {', '.join(whole)}.") for form in one.forms}
    split = splitter([written(f"See #|{stem} now|.") for stem in stems(1, 30)])
    assert forms(split("See #otters now.")) == ["See # otters now ."]


@pytest.mark.parametrize(
    "expected",
    [
        ["Ada worked : « The box fell. »", "Chen played.", "« The door fell. »", "Ada worked."],
        ['"Ada opened the box?" Chen asked.', '"The door fell!" Dara shouted.', "The box fell."],
        ['"Ada opened the box!"', "Chen lifted the door."],
        ["Ada opened the box with V. Chen.", "The door fell ."],
    ],
)
def test_sentences_around_quotations_and_initials(expected):
    shapes = (
        "Ada opened the {}|.",
        'Chen lifted the "|{}|"|.',
        '"|The {} fell|!|"',
        '"|The {} fell|?|"',
        "The {} fell|.",
        "Dara played : the {} fell|.",  # whether a colon ends a sentence is for the treebank to say
    )
    split = splitter([written(shape.format(stem)) for stem in stems(1, 30) for shape in shapes])
    assert texts(split(" ".join(expected))) == expected


def test_sentences_without_stops_end_where_their_words_show_it():
    def spoken(count, seed):
        return [Sentence([form.lower() for form in one.forms[:-1]]) for one in inflected(count, seed)]

    new = spoken(30, 2)
    assert forms(splitter(spoken(200, 1))(" ".join(forms(new)))) == forms(new)


def fused(token, words):
    return Sentence(["a", *words, "."], multiwords=[MultiwordToken(2, 1 + len(words), token, RANGE_REST)])


def test_an_ending_may_start_with_a_vowel_sign():
    roots = [f"{one}{two}{three}" for one in "கசபமத" for two in "டலரன" for three in "டதல"]
    split = splitter([fused(f"{root}ும்", [f"{root}்", "உம்"]) for root in roots])
    assert forms(split("a வளரும் .")) == ["a வளர் உம் ."]


def test_clitics_come_in_chains_that_the_treebank_lacks():
    chains = [["wa", "li"], ["li", "ha"], ["wa"], ["li"], ["ha"]]
    own = [(chain, stem) for stem in stems(1, 20) for chain in chains]
    split = splitter([fused("".join([*chain, stem]), [*chain, stem]) for chain, stem in own])
    assert forms(split(f"a waliha{own[0][1]} .")) == [f"a wa li ha {own[0][1]} ."]


def test_a_stem_loses_the_accent_that_its_ending_gave_it():
    split = splitter([fused(f"{stem}áralo", [f"{stem}ara", "lo"]) for stem in stems(1, 30)])
    assert forms(split("a compráralo .")) == ["a comprara lo ."]


def test_a_mark_inside_a_word_is_a_word_after_it():
    treebank = [fused(f"{word[:2]}՞{word[2:]}", [word, "՞"]) for word in ("ինչու", "որտեղ", "կարող")]
    (found,) = splitter(treebank * 5)("a գալի՞ս միշ՛տ .")
    assert forms([found]) == ["a գալիս ՞ միշտ ՛ ."] and [one.form for one in found.multiwords] == ["գալի՞ս", "միշ՛տ"]


def test_words_that_the_treebank_writes_as_underscores_get_their_lemmas():
    def tree(stem, ending):
        sentence = fused(stem + ending, ["_", "_"])
        tags = {"upos": ["DET", "NOUN", "ADP", "PUNCT"], "deprels": ["det", "root", "case", "punct"]}
        return replace(sentence, lemmas=["a", stem, ending, "."], heads=[2, 0, 2, 2], **tags)

    model = treetally.train([tree(stem, ending) for stem in stems(1, 30) for ending in ("mule", "sathi")], runs=1)
    gold = tree("zorbit", "sathi")
    for found in model.parse("a zorbitsathi.") + model.parse([gold], replace=True):
        assert (found.forms, found.lemmas) == (gold.forms, gold.lemmas)


@pytest.mark.parametrize(
    ("own", "typed"),
    [
        ({"b": "fi", "d": "ffl"}, {"ffl": "ﬄ", "fi": "ﬁ"}),
        ({"b": "ș", "B": "Ș", "d": "ț"}, {"ș": "ş", "Ș": "Ş", "ț": "ţ"}),
        ({"b": "ی", "d": "ک"}, {"ی": "ي", "ک": "ك"}),
        ({"b": "é"}, {"é": "Ã©"}),
        ({}, {"b": "ｂ", "k": "𝐤"}),
        ({"r ": "r᾿ ", "s ": "s᾿ "}, {"᾿": "’"}),
        ({"s ": "s᾿ "}, {"᾿": "ʼ"}),
        ({".": "।"}, {"।": "|"}),
        ({".": "።"}, {"።": "፡፡"}),
    ],
    ids=range(9),
)
def test_another_spelling_is_read_as_if_clean_and_stays_as_typed(own, typed):
    def spelled(text, changes):
        for old, new in changes.items():
            text = text.replace(old, new)
        return text

    def respelled(tree):
        lists = ([spelled(f"{word} ", own).strip() for word in column] for column in (tree.forms, tree.lemmas))
        return replace(tree, **dict(zip(("forms", "lemmas"), lists)), misc=["_", "_", "_", "SpaceAfter=No", "_"])

    model = treetally.train(list(map(respelled, inflected(80, 1))), runs=1)
    clean = running_text(list(map(respelled, inflected(20, 2))))
    found, expected = model.parse(spelled(clean, typed)), model.parse(clean)
    assert spelled(clean, typed) != clean and len(found) == 20 and analyses(found) == analyses(expected)
    assert texts(found) == [spelled(text, typed) for text in texts(expected)]


def test_letters_that_the_treebank_tells_apart_other_scripts_and_addresses_stay():
    spelling = Spelling.learn(["kış", "kiş", "şu", "șu", "șa", "șe", "۱۲۱", "۲۲۱", "cocoa"])
    kept = "kış șu \u0441\u043e https://example.org/12"
    assert spelling.respelled(f"{kept} 12") == f"{kept} ۱۲"


def test_a_word_with_goeswith_parts_does_not_teach_the_lemma_of_the_whole():
    tags = {"upos": ["NOUN", "X"], "heads": [0, 1], "deprels": ["root", "goeswith"]}
    broken = Sentence(["Zorbitus", "@example.org"], lemmas=["zorbitus@example.org", "_"], **tags)
    model = treetally.train([*inflected(60, 1), broken], runs=1)
    assert model.parse(["Zorbitus", *inflected(1, 1)[0].forms[1:]])[0].lemmas[0] == "zorbitus"


def test_footnote_marks_are_cut_like_any_other_tokens(model):
    found = model.parse("The box fell." + "[1]" * 700 + " Ada worked.")
    assert max(map(len, found)) <= 501 and sum(map(len, found)) == 4 + 2100 + 3


def test_a_long_run_of_flags_or_marks_is_cut_as_a_short_one_is(model):
    found = [form for one in model.tokenize("a 🇫🇷" + "🇩🇪" * 5000 + " b" + "\u0301\u0323" * 5000) for form in one.forms]
    assert all(len(form) % 2 == 0 for form in found[1:-1]) and len(found[-1]) == 10_001
