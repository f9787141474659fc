"""What else a model can learn from: another model, a related treebank, and a dictionary."""

from dataclasses import replace

import pytest
from commands import call
from inflected import inflected

import treetally
from treetally.evaluation.trial import parse_blind
from treetally.loop.demo import sample

NEW = inflected(100, 3)


def scores(model, gold=NEW):
    return treetally.evaluate(gold, parse_blind(model, gold))


def test_an_adapted_model_keeps_its_tables_and_the_columns_that_the_new_trees_lack(rich_model, inflecting, tmp_path):
    treetally.write(sample(60, 5), tmp_path / "new.conllu")
    assert call("train", tmp_path / "new.conllu", "--from", rich_model.path, "-o", tmp_path / "model").code == 0
    adapted, gold = treetally.load(tmp_path / "model"), sample(200, 6)
    assert adapted.info()["table_bytes"] == rich_model.info()["table_bytes"] != {}
    assert scores(adapted, gold).las >= scores(rich_model, gold).las - 0.5
    bare = [replace(tree, lemmas=[], feats=[]) for tree in inflected(50, 4)]
    kept = scores(treetally.train(bare, from_model=inflecting))
    assert min(kept.feats, kept.lemmas) > 95


def test_a_model_takes_another_set_of_xpos_and_keeps_its_trees(model):
    def retagged(trees):
        return [replace(tree, xpos=[f"new-{tag}" for tag in tree.upos]) for tree in trees]

    gold = sample(200, 6)
    after = scores(treetally.train(retagged(sample(60, 5)), from_model=model), retagged(gold))
    assert after.xpos > 90 and after.las >= scores(model, gold).las - 1


def test_adapting_is_the_same_on_any_threads_and_refuses_what_the_model_has_settled(model, folder, tmp_path):
    one, other = (treetally.train(sample(30, 5), from_model=model, threads=threads) for threads in (1, 3))
    assert one.info()["digest"] == other.info()["digest"] != model.info()["digest"]
    train = "train", folder / "dev.conllu", "--from", model.path
    assert "--neural does not go with --from" in call(*train, "--neural", "-o", tmp_path / "out").refusal()
    assert "overwrite" in call(*train, "-o", model.path).refusal()


def test_a_related_treebank_teaches_trees_in_the_small_ones_conventions():
    def foreign(tree):
        labels = [{"nsubj": "nsubj:agent", "punct": "end"}.get(label, label) for label in tree.deprels]
        feats = [f"{bundle}|Style=Old".removeprefix("_|") for bundle in tree.feats]
        return replace(tree, xpos=["FOREIGN"] * 5, feats=feats, deprels=labels, lemmas=["foreign"] * 5)

    small = inflected(4, 1)
    alone, both = (
        treetally.train(small, runs=1, related=more) for more in (None, list(map(foreign, inflected(200, 2))))
    )
    assert scores(both).las > scores(alone).las + 5
    assert both._annotator.tokenizer.checksum == alone._annotator.tokenizer.checksum
    words = [word for parsed in parse_blind(both, NEW) for word in parsed]
    own = {(word.upos, word.xpos, word.feats) for tree in small for word in tree}
    assert {(word.upos, word.xpos, word.feats) for word in words} <= own
    assert {word.deprel for word in words} <= set(small[0].deprels) and "foreign" not in {word.lemma for word in words}


def irregular(trees):
    """Neither a word's lemma nor its case follows from its letters."""

    def hidden(form):
        return "".join(sorted(form.lower()))

    return [
        replace(one, forms=list(map(hidden, one.forms)), lemmas=[lemma[::-1] for lemma in one.lemmas]) for one in trees
    ]


@pytest.mark.parametrize("as_conllu", [False, True])
def test_a_dictionary_gives_lemmas_tags_and_features_and_the_model_carries_it(tmp_path, as_conllu):
    train, test, path = irregular(inflected(80, 1)), irregular(NEW), tmp_path / "words"
    rows = (f"{word.form}\t{word.lemma}\t{word.upos}\t{word.feats}\n" for tree in train + test for word in tree)
    path.write_text(
        "".join(map(treetally.Sentence.to_conllu, train + test))
        if as_conllu
        else "form\tlemma\tupos\n  \n" + "".join(rows)
    )
    treetally.train(train, tmp_path / "model", dictionary=path, runs=1)
    path.unlink()
    without, with_it = scores(treetally.train(train, runs=1), test), scores(treetally.load(tmp_path / "model"), test)
    assert without.lemmas < 50 and with_it.lemmas > 95 and with_it.feats > without.feats + 2


def test_a_dictionary_with_other_lemmas_is_not_followed_and_a_bad_row_is_named(folder, tmp_path):
    train, path = inflected(100, 1), tmp_path / "words.tsv"
    path.write_text(
        "".join(f"{word.form}\t{word.lemma.upper()}\t{word.upos}\n" for tree in train + NEW for word in tree)
    )
    assert scores(treetally.train(train, dictionary=path, runs=1)).lemmas > 95
    path.write_text("dogs\tdog\tNOUN\ncats\tcat\n")
    done = call("train", folder / "train.conllu", "--dictionary", path, "-o", tmp_path / "model")
    assert "words.tsv, line 2" in done.refusal()
