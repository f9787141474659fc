import random
from dataclasses import replace

import pytest
from commands import call
from in_memory import count_in_memory
from oracles import is_projective, is_tree

import treetally
from parser_core.features.resources import CorpusResources
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from treetally.loop.demo import sample
from treetally.training.trainer_cache import TrainerCache

DEV = sample(150, 2)


def uas(model, gold=DEV):
    return treetally.evaluate(gold, model.parse(gold)).uas


@pytest.mark.parametrize("parser", ["carreras", "sibling", "eisner", "crf", "arc-eager"])
def test_every_parser_learns_saves_and_does_not_depend_on_threads(parser, tmp_path):
    one, two = (
        treetally.train(sample(120, 1), tmp_path / str(n), parser=parser, dev=DEV[:30], threads=n) for n in (1, 2)
    )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()
    assert treetally.load(tmp_path / "1").parse(DEV * 20, threads=3) == one.parse(DEV) * 20
    assert treetally.evaluate(DEV, two.parse(DEV)).las > 94
    rng = random.Random(1)
    nonsense = [rng.choices(["the", "box", "with", "opened", "?", "zzz"], k=n) for n in (1, 2, 3, 40, 1000)]
    for sentence in one.parse(nonsense) + one.parse(nonsense, exact=True):
        assert is_tree(sentence.heads) and sentence.heads.count(0) == sentence.deprels.count("root") == 1


@pytest.mark.parametrize(
    ("parser", "features"),
    [("carreras", "meta"), ("carreras", "subtrees"), ("carreras", "transformed"), ("sibling", "subtrees")],
)
def test_statistics_help_with_words_the_treebank_lacks(train_with, parser, features):
    unseen = sample(1500, 2)  # few errors are left to mend, so it takes many sentences to see them
    assert uas(train_with(parser=parser, features=features), unseen) > uas(train_with(parser=parser), unseen)


def test_clusters_that_tell_tools_from_fittings_help_with_new_nouns():
    nouns = {(word.form, word.deprel) for one in DEV for word in one if word.deprel in ("obl", "nmod")}
    resources = CorpusResources(clusters={form: "0" if label == "obl" else "1" for form, label in sorted(nouns)})
    trainers = TrainerCache(sample(200, 1, nouns=15), [])
    plain, clustered = (trainers.train(TrainOptions(features=names, runs=1), resources) for names in ("", "clusters"))
    assert uas(clustered) > uas(plain) + 0.5


def test_pairs_alone_decide_where_the_words_are_new():
    """Only the table says which word of a pair is the head: the treebank has each pair once."""
    rng = random.Random(1)
    trees = [
        Sentence(["".join(rng.choices("abcdefghij", k=8)) for _ in heads], upos=["X", "X"], heads=heads)
        for heads in rng.choices([[0, 1], [2, 0]], k=400)
    ]
    trainers, new = TrainerCache(trees[:300], []), trees[300:]
    plain = trainers.train(TrainOptions("arc-eager"), CorpusResources())
    resources = count_in_memory(plain, trees * 3, ["pairs"])
    assert treetally.evaluate(new, plain.parse(new)).uas < 65
    for parser in ("arc-eager", "eisner"):
        model = trainers.train(TrainOptions(parser, "pairs", runs=1), resources)
        assert treetally.evaluate(new, model.parse(new)).uas > 95


@pytest.mark.parametrize(("parser", "parts"), [("eisner", 1), ("sibling", 2), ("carreras", 3)])
def test_each_decoder_reads_the_subtrees_of_its_own_parts(train_with, parser, parts):
    model = train_with(parser=parser, features="subtrees")
    evidence = model.explain(["Ada", "opened", "the", "box", "."])
    assert any(arc.scores["subtrees"] for arc in evidence)
    seen = {found.part for arc in evidence for found in arc.buckets if found.bucket != "O"}
    assert seen == set(["arc", "sibling", "inner-grandchild"][:parts])


def test_the_portable_path_gives_the_same_trees(rich_model, monkeypatch):
    expected = rich_model.parse(DEV)
    monkeypatch.setenv("TREETALLY_PORTABLE", "1")
    assert treetally.load(rich_model.path).parse(DEV) == expected


@pytest.mark.parametrize("parser", ["carreras", "crf"])
def test_crossing_arcs_are_predicted_when_the_treebank_has_them(parser):
    crossing = Sentence(["a", "talk", "began", "today", "on", "owls"], upos=list("DNVAPM"), heads=[2, 3, 0, 3, 6, 2])
    treebank = sample(30, 1) + [crossing] * 20
    assert treetally.train(treebank, parser=parser).parse([crossing])[0].heads == crossing.heads
    assert is_projective(treetally.train(treebank, parser=parser, non_projective=False).parse([crossing])[0].heads)


@pytest.mark.parametrize("parser", ["carreras", "arc-eager"])
def test_several_roots_are_predicted_only_after_a_treebank_with_them(parser):
    two_roots = Sentence(["Owls", "hoot", "."], upos=list("NVZ"), heads=[2, 0, 0])
    assert treetally.train([two_roots] * 5, parser=parser).parse([two_roots])[0].heads == [2, 0, 0]


def test_hundreds_of_xpos_values_and_none(model):
    def with_xpos(one):
        return replace(one, xpos=[f"{tag[0]}{form[-1]}{form[0].lower()}-" for tag, form in zip(one.upos, one.forms)])

    rich = treetally.train(list(map(with_xpos, sample(400, 1))), runs=1)
    assert rich.info()["tags"] > 90
    assert treetally.evaluate(list(map(with_xpos, DEV)), rich.parse(DEV)).xpos > 97
    assert model.parse([with_xpos(DEV[0])])[0].xpos == with_xpos(DEV[0]).xpos


def test_gold_tags_are_kept_and_used():
    ambiguous = [
        Sentence(["a", "b"], upos=tags, heads=heads) for tags, heads in ((list("NV"), [2, 0]), (list("VN"), [0, 1]))
    ]
    model = treetally.train(ambiguous * 10, gold_tags=True)
    assert [(one.upos, one.heads) for one in model.parse(ambiguous, keep_tags=True)] == [
        (one.upos, one.heads) for one in ambiguous
    ]
    with pytest.raises(treetally.TreetallyError, match="no tags to keep"):
        model.parse(["a", "b"], keep_tags=True)


def test_exported_clusters_and_embeddings_train_the_same_model(folder, store, tmp_path):
    for what in ("clusters", "embeddings"):
        assert call("export", store, what, "-o", tmp_path / what).code == 0
    treebank = sample(40, 1)
    imported = treetally.train(treebank, paths=tmp_path / "clusters", runs=1)
    assert (
        imported.info()["digest"]
        == treetally.train(treebank, stats=store, features="clusters", runs=1).info()["digest"]
    )
    exported = treetally.train(treebank, embeddings=tmp_path / "embeddings", runs=1)
    assert exported.parse(DEV) == treetally.train(treebank, stats=store, features="transformed", runs=1).parse(DEV)


def test_embeddings_of_word_and_tag_pairs(spark, folder, model, tmp_path):
    about = treetally.count(model, folder / "text", tmp_path, features="transformed", embed_tags=True)
    assert about["words"]["transformed"]["tagged"]
    assert uas(treetally.train(folder / "train.conllu", stats=tmp_path, runs=1)) > uas(model)


def test_a_missing_table_names_the_command_that_adds_it(folder, store, tmp_path):
    train = ["train", folder / "train.conllu", "-o", tmp_path / "m"]
    assert f"-o {store} --features generative" in call(*train, "--stats", store, "--features", "generative").refusal()
    assert "treetally count" in call(*train, "--features", "meta").refusal()
    assert "--meta-categories N2P" in call(*train, "--stats", store, "--meta-categories", "N2P").refusal()
    assert not list(tmp_path.iterdir())
