import itertools
import random
import re

import pytest
import regex
from in_memory import count_in_memory
from inflected import stems
from small_treebanks import splitter, written

import treetally
from parser_core.formats.paragraphs import paragraphs_of
from parser_core.sentence import Sentence
from parser_core.text.surface import tokens_of
from parser_core.words import MultiwordToken

RANGE_REST = "\t".join("_" * 8)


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


@pytest.mark.parametrize(
    ("before", "address", "after"),
    [
        ("See ", "https://example.org/wiki/Box_(tool)", "."),
        ("See (", "http://example.org/a-b.html?c=1&d=2#e", "), then"),
        ("See <", "www.example.co.uk", ">!"),
        ("See “", "example.org/~ada/", "”."),
        ("Write:", "first.o'last+tag@mail.example.org", ", then"),
        ("访问", "https://example.org/wiki/中国", "。"),
        ("访问", "ftp://example.org", "了解"),
    ],
)
def test_an_address_is_one_token_without_the_punctuation_around_it(model, before, address, after):
    assert address in [form for sentence in model.tokenize(before + address + after) for form in sentence.forms]


def test_addresses_are_split_if_the_treebank_splits_them():
    split = splitter([written(f"Mail {stem}|@|example|.|org now|.") for stem in stems(1, 30)])
    assert split("Mail ada@example.org now.")[0].forms == ["Mail", "ada", "@", "example", ".", "org", "now", "."]


ODD = [
    *"a7.猫 \n",
    "Ada",
    "🇫",
    "🇷",
    "👩",
    "🏽",
    "\u200d",
    "\u0301",
    "\ufe0f",
    "\U000e0067",
    "\u1112",
    "\u1161",
    "\u11ab",
    "한",
]
ODD += [*"कि्षำｶﾞ", "\u0600", "\u200b", "\u200c", "\u200f", "\ufeff", "\xad", "\x07", "\u2060", "\u3164", " ", "\n\n"]


def unescaped(misc, name, otherwise):
    escapes = {"s": " ", "t": "\t", "n": "\n", "r": "\r"}
    found = re.search(f"{name}=([^|]*)", misc)
    pieces = re.findall(r"\\(u[0-9A-F]{4}|U[0-9A-F]{8}|.)", found[1]) if found else []
    return "".join(escapes.get(piece) or chr(int(piece[1:], 16)) for piece in pieces) if found else otherwise


def test_no_token_is_invisible_or_ends_inside_a_grapheme_cluster_and_the_text_can_be_rebuilt(model):
    rng = random.Random(3)
    for _ in range(600):
        text = "a" + "".join(rng.choices(ODD, k=rng.randint(1, 12)))
        paragraphs = [one.text.strip() for one in paragraphs_of(text)]
        rebuilt, ends = [], []
        for sentence in model.tokenize(text):
            if "# newpar" in sentence.comments:
                rebuilt.append("")
            for form, misc in zip(sentence.forms, sentence.misc):
                assert regex.search(r"[^\p{Default_Ignorable_Code_Point}\p{Cc}]", form)
                rebuilt[-1] += unescaped(misc, "SpacesBefore", "") + form
                if "SpaceAfter=No" in misc:
                    ends.append((len(rebuilt) - 1, len(rebuilt[-1])))
                rebuilt[-1] += unescaped(misc, "SpacesAfter", "" if "SpaceAfter=No" in misc else " ")
        shown = [one for one in paragraphs if regex.search(r"[^\p{Default_Ignorable_Code_Point}\p{Cc}\s]", one)]
        assert [one.rstrip(" ") for one in rebuilt] == shown
        for number, end in ends:
            assert end in itertools.accumulate(map(len, regex.findall(r"\X", shown[number]))), ascii(shown[number])


def test_curly_and_straight_quotes_and_invisible_marks_parse_alike(rich_model):
    texts = ['Ada\'s "box" fell. "Chen" opened the door.', "Ada’s “box” fell.\u200f «Chen» op\xadened the door."]
    straight, curly = ([(one.upos, one.heads, one.deprels) for one in rich_model.parse(text)] for text in texts)
    assert straight == curly


def test_unseen_tokens_split_at_either_end():
    rng = random.Random(1)
    treebank = [
        written(
            " ".join(
                rng.choice(["", "wa+", "wa+l+"]) + rng.choice(stems(1)) + rng.choice(["", "+hum"]) for _ in range(4)
            )
        )
        for _ in range(100)
    ]
    words = [form for one in splitter(treebank)("Walzubethum wagorit dıvat") for form in one.forms]
    assert words == ["Wa", "l", "zubet", "hum", "wa", "gorit", "dıvat"]


def test_one_token_splits_or_not_by_its_context():
    treebank = [written(text.format(stem)) for stem in stems(1, 20) for text in ("Now let+s {}|.", "He lets {} go|.")]
    assert [one.forms[1] for one in splitter(treebank)("Now lets run. He lets Ada go.")] == ["let", "lets"]


def test_the_corpus_teaches_abbreviations(model):
    names = [stem.capitalize() for stem in dict.fromkeys(stems(1, 300))]
    titles, people = names[:100], names[100:]
    treebank = [
        written(text)
        for title, name in zip(titles[:80], people)
        for text in (f"See {title}. Ada now|.", f"See {name}|.", "Ada now|.")
    ]
    corpus = [Sentence(["see", title, ".", "Ada"]) for title in titles] + [
        Sentence(["see", name, "now"]) for name in people
    ]
    vocabulary = count_in_memory(model, corpus * 9, ["bigrams"]).vocabulary

    def sentences(split, words):
        return sum(len(split(f"See {word}. Ada now.")) for word in words) / len(words)

    plain, taught = splitter(treebank), splitter(treebank, vocabulary)
    assert sentences(plain, people[100:]) - sentences(plain, titles[80:]) < 0.5
    assert (sentences(taught, titles[80:]), sentences(taught, people[100:])) == (1, 2)
