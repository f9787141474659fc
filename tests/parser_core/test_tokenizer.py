import random

import pytest

import treetally
from parser_core.formats.documents import paragraphs_of
from parser_core.learning.schedule import Schedule
from parser_core.sentence import Sentence
from parser_core.tokenizer.surface import tokens_of
from parser_core.tokenizer.tokenizer import Tokenizer
from parser_core.tokenizer.training import train_tokenizer
from parser_core.words import MultiwordToken

RANGE_REST = "\t".join("_" * 8)


def splitter(treebank):
    tokenizer = Tokenizer(train_tokenizer(treebank, Schedule(1, 1)))
    return lambda text: list(tokenizer.sentences(paragraphs_of(text)))


def test_sentences_and_spacing_are_learned_from_a_treebank_without_spacing(model):
    first, second, third = model.tokenize("Ada opened the  box. The door fell.\n\nChen worked")
    assert [first.forms, second.forms] == [["Ada", "opened", "the", "box", "."], ["The", "door", "fell", "."]]
    assert first.misc == ["_", "_", "SpacesAfter=\\s\\s", "SpaceAfter=No", "_"]
    assert third.comments == ["# newpar", "# sent_id = 3", "# text = Chen worked"]
    assert len(model.tokenize("Ada worked. Chen played.\nDara", presegmented=True)) == 2


def test_no_character_is_lost(model):
    rng = random.Random(2)
    pieces = [
        "Ada",
        "the",
        " ",
        " ",
        "\n",
        "\n\n",
        "\t",
        ".",
        "猫",
        "e\u0301",
        "\u0301",
        "👩\u200d🔬",
        "\xa0",
        "7",
        "İ",
        "’",
    ]
    for _ in range(300):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 25)))
        sentences = model.tokenize(text)
        assert "".join(token.form for one in sentences for token in tokens_of(one)) == "".join(text.split())
        for one in sentences:
            rebuilt = "".join(token.form + " " * token.space_after for token in tokens_of(one))
            assert one.comments[-1] == "# text = " + rebuilt.strip()


def test_endless_text_is_cut_into_sentences_that_can_be_parsed(model):
    assert sum(map(len, model.parse("the box " * 3000))) == 6000


def test_unspaced_text_is_segmented():
    rng, words = random.Random(1), ["我们", "老师", "喜欢", "看", "图书馆", "的", "猫", "学生"]
    treebank = [Sentence([*rng.choices(words, k=5), "。"]) for _ in range(200)]
    assert [one.forms for one in splitter(treebank)("学生喜欢图书馆的猫。老师看我们的猫。")] == [
        ["学生", "喜欢", "图书馆", "的", "猫", "。"],
        ["老师", "看", "我们", "的", "猫", "。"],
    ]


@pytest.mark.parametrize("ranges", [True, False])
def test_contractions_are_split_as_the_treebank_splits_them(ranges):
    def negated(verb):
        sentence = Sentence(["We", verb, "n't", "go", "."], misc=["_", "_", "_", "SpaceAfter=No", "_"])
        sentence.multiwords = [MultiwordToken(2, 3, verb + "n't", RANGE_REST)] * ranges
        sentence.misc[1] = "_" if ranges else "SpaceAfter=No"
        return sentence

    (sentence,) = splitter([negated(verb) for verb in ("do", "did", "could", "would")] * 20)("We Needn’t go.")
    assert sentence.forms == ["We", "Need", "n’t", "go", "."]
    assert [token[:3] for token in sentence.multiwords] == [(2, 3, "Needn’t")] * ranges


def test_a_fused_token_expands_to_other_words(tmp_path):
    fused = Sentence(["Geh", "zu", "dem", "Tor"], multiwords=[MultiwordToken(2, 3, "zum", RANGE_REST)])
    sentences = splitter([fused] * 20)("Zum Tor")
    treetally.write(sentences, tmp_path / "out.conllu")
    assert sentences[0].forms == ["Zu", "dem", "Tor"]
    assert next(treetally.read(tmp_path / "out.conllu")).multiwords == sentences[0].multiwords
