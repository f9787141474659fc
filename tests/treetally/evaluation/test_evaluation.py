import json
import math
import random

import pytest
from commands import call
from oracles import random_tree
from scipy import stats
from udtools import udeval

import treetally
from parser_core.sentence import Sentence
from parser_core.words import MultiwordToken

OFFICIAL = {"upos": "UPOS", "xpos": "XPOS", "uas": "UAS", "las": "LAS"}
OFFICIAL |= {"feats": "UFeats", "lemmas": "Lemmas", "mlas": "MLAS", "blex": "BLEX"}
OFFICIAL |= {"token_f1": "Tokens", "word_f1": "Words", "sentence_f1": "Sentences"}
BUNDLES = ["_", "Typo=Yes", "Case=Nom|Number=Sing", "Number=Sing|Case=Nom|Number[psor]=Plur"]


def analysis(rng, text):
    """The text cut at random into sentences, tokens and multiword tokens, with random trees."""
    sentences = []
    while text:
        sentence = Sentence([])
        while text and (not sentence.forms or rng.random() < 0.7):
            size = rng.choice([1, 1, 1, 2, 3])
            form, text = text[:size], text[size:]
            words = rng.choices("abA", k=rng.randint(2, 3)) if rng.random() < 0.25 else [form]
            span = len(sentence) + 1, len(sentence) + len(words)
            sentence.multiwords += [MultiwordToken(*span, form, "\t".join("_" * 8))] * (len(words) > 1)
            sentence.forms += words
        n = len(sentence)
        sentence.upos, sentence.xpos = rng.choices(["NOUN", "PUNCT"], k=n), rng.choices("xy", k=n)
        sentence.heads, sentence.deprels = random_tree(rng, n), rng.choices(["obl", "obl:agent", "case", "punct"], k=n)
        sentence.lemmas, sentence.feats = rng.choices("ab_", k=n), rng.choices(BUNDLES, k=n)
        sentences.append(sentence)
    return sentences


def test_scores_equal_the_official_scorers(tmp_path):
    rng, paths = random.Random(3), [str(tmp_path / name) for name in ("gold.conllu", "system.conllu")]
    for trial in range(120):
        text = "".join(rng.choices("ab", k=120))
        gold = analysis(rng, text)
        retreed = [
            Sentence(
                **{name: getattr(one, name) for name in ("forms", "multiwords", "upos", "deprels", "lemmas")},
                feats=[rng.choice([bundle] * 4 + BUNDLES[::2]) for bundle in one.feats],
                heads=rng.choice([one.heads, random_tree(rng, len(one))]),
            )
            for one in gold
        ]
        for sentences, path in zip((gold, analysis(rng, text) if trial % 4 else retreed), paths):
            treetally.write(sentences, path)
        official, ours = udeval.evaluate(*map(udeval.load_conllu_file, paths)), treetally.evaluate(*paths)
        assert {key: getattr(ours, key) for key in OFFICIAL} == pytest.approx(
            {key: 100 * official[name].f1 for key, name in OFFICIAL.items()}
        )


def tree(heads):
    return Sentence(["Owls", "hoot", "loudly", "!"], upos=["NOUN", "VERB", "ADV", "PUNCT"], heads=heads)


RIGHT, WRONG_PUNCTUATION, TWO_WRONG = tree([2, 0, 2, 2]), tree([2, 0, 2, 3]), tree([3, 0, 2, 3])


def test_punctuation_can_be_left_out():
    counted, ignored = (
        treetally.evaluate([RIGHT] * 2, [WRONG_PUNCTUATION, TWO_WRONG], punctuation=p) for p in (True, False)
    )
    assert (counted.words, counted.uas, counted.complete) == (8, 62.5, 0)
    assert (ignored.words, ignored.uas, ignored.complete) == (6, pytest.approx(500 / 6), 50)


def test_significance(tmp_path):
    files = {
        "gold": [RIGHT] * 9,
        "a": [TWO_WRONG] * 3 + [WRONG_PUNCTUATION] * 5 + [RIGHT],
        "b": [RIGHT] * 8 + [WRONG_PUNCTUATION],
    }
    for name, sentences in files.items():
        treetally.write(sentences, tmp_path / name)
    found = json.loads(call("eval", *(tmp_path / name for name in files), "--json").out)
    errors = [2] * 3 + [1] * 5 + [0], [0] * 8 + [1]
    assert (found["only_first_right"], found["only_second_right"]) == (1, 11)
    assert found["mcnemar_p"] == pytest.approx(2 * (math.comb(12, 0) + math.comb(12, 1)) / 2**12)
    assert found["paired_t_p"] == pytest.approx(stats.ttest_rel(*errors).pvalue)
    assert found["wilcoxon_p"] == pytest.approx(stats.wilcoxon(*errors).pvalue)
    same = treetally.compare(files["gold"], files["a"], files["a"])
    assert same.mcnemar_p == same.paired_t_p == same.wilcoxon_p == 1


def test_another_text_is_refused_at_its_line(tmp_path):
    treetally.write([RIGHT, RIGHT], tmp_path / "gold")
    treetally.write([RIGHT, Sentence(["Bats"], heads=[0])], tmp_path / "system")
    assert "system, line 6: the text has 'Bats'" in call("eval", tmp_path / "gold", tmp_path / "system").refusal()
