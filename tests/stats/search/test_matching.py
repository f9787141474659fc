"""Tree search against a brute-force matcher, and what it says of faulty requests."""

import time
from collections import Counter
from random import Random

import pytest
from commands import call
from random_patterns import RandomPattern, random_sentences

import treetally
from treetally import Sentence, TreetallyError
from treetally.searching import answer, index_of
from treetally_stats.search.index import reading
from treetally_stats.search.searcher import Question, Searcher

SENTENCES = random_sentences(Random(0), 40)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Two files, each indexed in several segments."""
    folder = tmp_path_factory.mktemp("trees")
    treetally.write(SENTENCES[:25], folder / "a.conllu")
    treetally.write(SENTENCES[25:], folder / "b.conllu.gz")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading, "SEGMENT_BYTES", 1500)
        patch.setattr(reading, "_BLOCK_BYTES", 100)
        index = index_of(folder)
        assert sum(1 for _ in index.segments_of(index.updated_files())) > 4
    return folder


@pytest.mark.parametrize("seed", range(4))
def test_random_patterns_match_what_brute_force_finds(corpus, seed):
    rng, with_matches = Random(seed), 0
    for pattern in (RandomPattern(rng) for _ in range(120)):
        first, hits = pattern.names[0], []
        expected = [(sentence, at) for sentence in SENTENCES for at in pattern.matches(sentence)]
        tally = answer(corpus, Question(pattern.text, (f"{first}.Case", "year"), None), hits.append, None).tally
        found = [(int(hit.metadata["sent_id"]), sorted(hit.nodes.items())) for hit in hits]
        wanted = [(int(one.comment("sent_id")), sorted((n, at[n]["id"]) for n in at)) for one, at in expected]
        assert sorted(found) == sorted(wanted), pattern.text
        assert [number for number, _ in found] == [number for number, _ in wanted]
        assert tally.groups == Counter((at[first].get("Case"), one.comment("year")) for one, at in expected)
        with_matches += bool(expected)
    assert with_matches > 40


def test_frequencies_are_per_million_words_of_the_group_or_of_the_chosen_sentences(corpus):
    words, nouns = Counter(), Counter()
    for sentence in SENTENCES:
        words[sentence.comment("year")] += len(sentence)
        nouns[sentence.comment("year")] += sentence.upos.count("NOUN")
    frame = treetally.search(corpus, "pattern { N [upos=NOUN] }", by="year")
    years = ["1999", "2005", "2020", None]
    assert frame.values.tolist() == [[y, nouns[y], words[y], pytest.approx(1e6 * nouns[y] / words[y])] for y in years]
    frame = treetally.search(corpus, "pattern { N [upos=NOUN] } global { year < 2010 }", by=["N.upos"])
    assert frame[["count", "words"]].values.tolist() == [[nouns["1999"] + nouns["2005"], words["1999"] + words["2005"]]]


def test_more_matches_than_are_handed_over_at_once(tmp_path):
    treetally.write([Sentence(["a"] * 60, heads=list(range(60)))], tmp_path / "chain.conllu")
    pattern, hits = 'pattern { A [form="a"]; B [form="a"]; C [form="a"] }', []
    searcher = answer(tmp_path, Question(pattern, most_hits=3, skipped_hits=2**17 - 1), hits.append, None)
    assert searcher.tally.count == 60 * 59 * 58
    assert len({tuple(hit.nodes.values()) for hit in hits}) == 3


@pytest.mark.parametrize(
    ("pattern", "before_fault", "cause"),
    [
        ('pattern { V [lemma="eat"; V -> O }', 'pattern { V [lemma="eat"', "expected a comma or ]"),
        ("V [upos=VERB]", "", "expected pattern, with, without or global"),
        ("pattern { V -[obj]-> O ", "pattern { V -[obj]-> O", "expected ; or }, found the end"),
        ('pattern { V [lemma="eat] }', "pattern { V [lemma=", "never ends"),
        ("pattern { V [form=/(/] }", "pattern { V [form=", "regular expression is faulty"),
        ("pattern { V [form=/(a{999}){999}/] }", "pattern { V [form=", "multiply to more than"),
        ("pattern { V []; V.Case = W.Case }", "pattern { V []; V.Case = ", "the pattern has no W"),
        ("pattern { V -[E:nsubj]-> S }", "pattern { V -[", "enhanced edges are not supported"),
        ("pattern { V [lemma=lex.verb] }", "pattern { V [lemma=", "lexicons are not supported"),
        ("pattern { V [textform=a] }", "pattern { V [", "textform is not supported"),
        ("pattern { e: V -> O; V << e }", "pattern { e: V -> O; V << ", "only >< is supported"),
        ("pattern { V [] } commands { del_node V }", "pattern { V [] } ", "commands is not supported"),
        ("global { is_tree }", "global { ", "is_tree is not supported"),
    ],
)
def test_a_faulty_pattern_is_shown_with_its_place(corpus, pattern, before_fault, cause):
    outcome = call("search", corpus, f"% a comment\n{pattern}")
    assert f"line 2, column {len(before_fault) + 1}: " in outcome.refusal() and cause in outcome.refusal()
    assert outcome.err.splitlines()[-2:] == [f"  {pattern}", f"  {' ' * len(before_fault)}^"]


def test_a_mangled_pattern_is_answered_or_refused(corpus):
    rng, refused = Random(1), 0
    for _ in range(400):
        text = RandomPattern(rng).text
        place = rng.randrange(len(text))
        try:
            treetally.search(
                corpus, text[:place] + rng.choice(["", *'[]{}"/\\*!.:$-9\0']) + text[place + 1 :], count=True
            )
        except TreetallyError:
            refused += 1
    assert 100 < refused < 400


def test_likely_mistakes_get_a_warning(corpus):
    said = call("search", corpus, 'pattern { V [pos=VERB, form=re"a|ab"] } global { genre=news }', "--count")
    assert said.out == "0\n"
    assert all(part in said.err for part in ("the feature pos", "the metadata genre", "write /a|ab/"))
    assert "has no node O" in call("search", corpus, "pattern { V [] }", "--by", "O.lemma").refusal()


def test_an_endless_search_can_be_ended(tmp_path):
    def check_time():
        if time.monotonic() > deadline:
            raise TimeoutError

    treetally.write([Sentence(["a" * 60 + "!"] * 200, heads=list(range(200)))], tmp_path / "long.conllu")
    index, deadline = index_of(tmp_path), time.monotonic() + 0.3
    never = "pattern { A []; B []; C []; D []; E []; F []; G []; H [] } without { A -> * } without { * -> A }"
    with pytest.raises(TimeoutError):
        Searcher(Question(never), print, check_time).search(index.segments_of(index.updated_files()))
    with pytest.raises(TreetallyError, match="takes too long"):
        treetally.search(tmp_path, "pattern { A [form=/(a|aa|a?)+/] }")
