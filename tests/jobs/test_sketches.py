import json
import math
from collections import Counter

import pytest
from commands import call
from inflected import inflected

import treetally
from parser_core.sentence import Sentence
from treetally_stats.corpus import rows
from treetally_stats.corpus.shards import shards_of
from treetally_stats.sketches import examples
from treetally_stats.storage.store import Store


def collocations(trees):
    counts = Counter()
    for tree in trees:
        words = tree.words
        lemmas = [word.form if word.lemma == "_" else word.lemma for word in words]
        for word in words:
            if word.head and word.deprel != "punct":
                markers = [lemmas[one.id - 1].lower() for one in words if (one.head, one.deprel) == (word.id, "case")]
                cases = [value[5:].lower() for value in word.feats.split("|") if value.startswith("Case=")]
                relation = word.deprel
                if relation in ("obl", "nmod") and markers + cases:
                    relation += ":" + "_".join(markers or cases)
                counts[
                    (lemmas[word.head - 1], words[word.head - 1].upos), relation, (lemmas[word.id - 1], word.upos)
                ] += 1
    return counts


def check(stats, trees, min_count=1):
    counts, heads, dependents = collocations(trees), Counter(), Counter()
    for (head, relation, dependent), count in counts.items():
        heads[head, relation] += count
        dependents[relation, dependent] += count
    expected, found, texts = {}, {}, {" ".join(tree.forms) for tree in trees}
    lemmas = sorted({word[0] for head, _, dependent in counts for word in (head, dependent)})[::5]
    for (head, relation, dependent), count in counts.items():
        score = 14 + math.log2(2 * count / (heads[head, relation] + dependents[relation, dependent]))
        for role, word, other in (("head", head, dependent), ("dependent", dependent, head)):
            if word[0] in lemmas and count >= min_count:
                expected[word, role, relation, other] = count, pytest.approx(score)
    for lemma in lemmas:
        for group in treetally.sketch(stats, lemma, limit=1000)["relations"]:
            scores = [one["logdice"] for one in group["collocates"]]
            assert scores == sorted(scores, reverse=True)
            for one in group["collocates"]:
                key = (lemma, group["upos"]), group["role"], group["relation"], (one["lemma"], one["upos"])
                found[key] = one["count"], one["logdice"]
                assert one["examples"] and len(texts & {example["text"] for example in one["examples"]}) == len(
                    one["examples"]
                )
    assert found == expected and len(found) > 20


def test_counts_and_scores_as_the_corpus_grows_and_shrinks(spark, inflecting, tmp_path):
    text, stats, parts = tmp_path / "text", tmp_path / "stats", [inflected(150, seed) for seed in (5, 6, 7)]
    treetally.write(parts[0], text / "0.txt", "tokens")
    treetally.write(parts[1], text / "1.conllu")
    trees = [
        inflecting.parse([one.forms for one in parts[0]]),
        parts[1],
        inflecting.parse([one.forms for one in parts[2]]),
    ]
    pairs = treetally.count(inflecting, text, stats, features="pairs")["tables"]["pairs"]
    assert treetally.count(inflecting, text, stats, features="sketches", partitions=4)["tables"]["pairs"] == pairs
    treetally.write(parts[2], text / "2.txt", "tokens")
    grown = treetally.count(inflecting, text, stats)
    check(stats, trees[0] + trees[1] + trees[2])
    assert treetally.count(inflecting, text, tmp_path / "fresh", features="pairs,sketches")["digest"] == grown["digest"]
    word = trees[1][0].lemmas[0]
    assert treetally.sketch(stats, word) == treetally.sketch(tmp_path / "fresh", word)
    (text / "0.txt").unlink()
    treetally.write(parts[1][:75], text / "3.conllu")
    treetally.count(inflecting, text, stats, min_count=2)
    check(stats, trees[1] + trees[2] + parts[1][:75], min_count=2)
    assert treetally.train(parts[0], stats=stats, runs=1).info()["features"] == ["pairs"]


def test_the_command_on_a_model_without_lemmas(sketches, sketched_trees, store):
    check(sketches, sketched_trees)
    printed = call("sketch", sketches, "Opened", "--upos", "verb", "--examples", 2).out
    assert "opened VERB: its dependents by obl:with" in printed and "[opened]" in printed
    found = json.loads(call("sketch", sketches, "opened", "--json").out)
    assert found == treetally.sketch(sketches, "opened")
    (group,) = (group for group in found["relations"] if group["relation"] == "obj")
    for one in group["collocates"]:
        for example in one["examples"]:
            assert [example["forms"][example[end] - 1] for end in ("head", "dependent")] == ["opened", one["lemma"]]
    assert "has no collocate" in call("sketch", sketches, "zebra").out
    assert "it has the tags VERB" in call("sketch", sketches, "opened", "--upos", "NOUN").out
    assert "\x1b" not in call("sketch", sketches, "<b>").out
    assert "--features sketches" in call("sketch", store, "opened").refusal()


def test_a_preposition_of_several_words_is_folded_whole(spark, model, tmp_path):
    labels = ["root", "case", "fixed", "obl:arg"]
    tree = Sentence(["ran", "Out", "of", "it"], upos=["VERB", "ADP", "ADP", "PRON"], heads=[0, 4, 2, 1], deprels=labels)
    treetally.write([tree], tmp_path / "a.conllu")
    treetally.count(model, tmp_path / "a.conllu", tmp_path / "stats", features="sketches")
    assert [group["relation"] for group in treetally.sketch(tmp_path / "stats", "ran")["relations"]] == [
        "obl:arg:out_of"
    ]


def test_the_lemma_tells_apart_shards_that_share_a_code(tmp_path, monkeypatch):
    monkeypatch.setattr(examples, "shard_code", lambda shard: 0)
    store, inputs = Store(tmp_path), [{"text": word, "shards": [2]} for word in ("tea", "soup")]
    for shard in shards_of(inputs):
        tree = Sentence(["hot", shard.text], heads=[2, 0])
        store.write_table(shard.labelled_path("model"), rows.to_table([tree]))
    reader, second_word = examples.Examples(store, {"model": "model", "inputs": inputs}), 1
    for word in ("tea", "soup"):
        assert reader.read([(second_word, word)], with_trees=False)[second_word].sentence.forms == ["hot", word]


def test_a_word_is_found_in_any_case_and_with_any_apostrophe_or_else_near_ones_are_offered(spark, model, tmp_path):
    words = ["aujourd’hui", "l'eau", "château", "iPhone", "NASA"]
    trees = [Sentence(["voir", word], upos=["X"] * 2, heads=[0, 1], deprels=["root", "obj"]) for word in words]
    treetally.write(trees, tmp_path / "a.conllu")
    treetally.count(model, tmp_path / "a.conllu", stats := tmp_path / "stats", features="sketches")
    found = [treetally.sketch(stats, typed) for typed in ("AUJOURD'HUI", "L’eau", "CHA\u0302TEAU", "iphone", "nasa")]
    assert [(one["word"], len(one["relations"]), one["suggestions"]) for one in found] == [(w, 1, []) for w in words]
    near = [treetally.sketch(stats, typed)["suggestions"] for typed in ("chateaux", "ifone", "zzz")]
    assert near == [["château"], ["iPhone"], []]
    assert "Near words: château" in call("sketch", stats, "chateau").out


def objects(pairs):
    """A sentence for each count of a verb's form and lemma with its object."""
    return [
        Sentence([form, noun], [verb, noun], ["VERB", "NOUN"], heads=[0, 1], deprels=["root", "obj"])
        for (form, verb, noun), count in pairs.items()
        for _ in range(count)
    ]


@pytest.fixture(scope="module")
def meals(spark, model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("meals")
    common = {("eats", "eat", "soup"): 20, ("drinks", "drink", "soup"): 20, ("drinks", "drink", "tea"): 30}
    stray = {("wrote", "write", "America"): 120, ("wrote", "wrote", "america"): 2, ("eats", "eat", "bread"): 30}
    near = {
        ("receive", "receive", "House"): 60,
        ("receive", "receive", "house"): 40,
        ("recieve", "recieve", "mouse"): 1,
    }
    for name, pairs in {"first": common | stray | near, "second": {**common, ("eats", "eat", "rice"): 9}}.items():
        treetally.write(objects(pairs), folder / f"{name}.conllu")
        treetally.count(model, folder / f"{name}.conllu", folder / name, features="sketches")
    return folder / "first", folder / "second"


@pytest.mark.parametrize(
    ("typed", "shown", "others"),
    [
        ("wrote", "write", {"wrote": 2}),
        ("Eats", "eat", {}),
        ("AMERICA", "America", {"america": 2}),
        ("america", "America", {"america": 2}),
        ("recieve", "receive", {"recieve": 1}),
        ("house", "house", {"House": 60}),
        ("mouse", "mouse", {"house": 40, "House": 60}),
    ],
)
def test_the_likeliest_reading_is_shown_and_the_others_are_listed(meals, typed, shown, others):
    found = treetally.sketch(meals[0], typed)
    assert (found["word"], {one["word"]: one["count"] for one in found["other_readings"]}) == (shown, others)
    printed = call("sketch", meals[0], typed).out
    assert (f"Showing {shown} (" in printed) == (shown != typed)
    assert all(f"{word} ({count})" in printed for word, count in others.items())
    assert treetally.sketch(meals[0], typed, exact=True)["word"] == typed


def test_a_misspelling_is_offered_words_in_its_own_case_first(meals):
    assert treetally.sketch(meals[0], "huose")["suggestions"][:2] == ["house", "House"]
    assert treetally.sketch(meals[0], "Huose")["suggestions"][:2] == ["House", "house"]
    assert "house NOUN: its heads" in call("sketch", meals[0], "huose").out


def test_two_words_or_two_corpora_are_compared(meals):
    def lists(*arguments):
        (relation,) = json.loads(call("sketch", meals[0], *arguments, "--json").out)["relations"]
        return [{one["lemma"]: one["counts"] for one in relation[name]} for name in ("first", "both", "second")]

    assert lists("eats", "--versus", "drink") == [{"bread": [30, 0]}, {"soup": [20, 20]}, {"tea": [0, 30]}]
    assert lists("eat", "--versus-stats", meals[1]) == [{"bread": [30, 0]}, {"soup": [20, 20]}, {"rice": [0, 9]}]
    assert lists("write", "--versus-stats", meals[1]) == [{"America": [120, 0]}, {}, {}]
    (soup,) = treetally.sketch(meals[0], "eat", versus="drink")["relations"][0]["both"]
    assert soup["logdice"] == [pytest.approx(14 + math.log2(2 * 20 / (50 + 40)))] * 2
    printed = call("sketch", meals[0], "eat", "--versus", "drink").out
    places = [printed.index(part) for part in ("more with eat", "bread", "with both", "soup", "more with drink", "tea")]
    assert places == sorted(places)
    assert "zebra has no collocate" in call("sketch", meals[0], "zebra", "--versus", "yak").out
