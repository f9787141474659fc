"""Training and using an encoder model, as a user does."""

import json
import pickle
import random
import re
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
import torch
import transformers
from commands import RELEASED, call, spawn
from inflected import inflected
from tiny_encoders import build_encoder
from valid_trees import without_rules

import treetally
from parser_core.base.model_file import checksum_of
from parser_core.features.batch import LOWEST_PRIOR, PRIOR_UNIT
from parser_core.sentence import Sentence
from parser_core.stages.network.second_order import as_network_scores
from parser_core.text.passage import Passage
from treetally import TreetallyError
from treetally.evaluation.trial import parse_blind
from treetally.loop.demo import sample

NEW = inflected(60, 3)
TOKENS = [sentence.forms for sentence in NEW]


def quick(encoder, output=None, **settings):
    return treetally.train(inflected(40, 1), output, encoder=encoder, **{"epochs": 1, **settings})


def test_it_describes_its_encoder_and_parses_offline(model_of_kind, tmp_path):
    model = model_of_kind("encoder")
    assert model.info()["dev_las"] > 90 and model.info()["encoder"]["layers"] == 3
    done = spawn("-q", "parse", model.path, stdin=" ".join(TOKENS[0]).encode(), env={"HF_HUB_OFFLINE": "1"})
    assert (done.out, done.err) == (model.parse(TOKENS[0])[0].to_conllu(), "")
    with pytest.raises(TreetallyError, match="no features or tables"):
        model.explain(TOKENS[0])


def test_crossing_arcs_are_learned(encoder):
    rng = random.Random(1)
    trees = [
        Sentence([f"{rng.choice('abc')}{end}" for end in "wxyz"], heads=[3, 4, 0, 3], deprels=["a", "b", "root", "c"])
        for _ in range(150)
    ]
    for allowed in (None, False):
        model = treetally.train(trees, encoder=encoder, epochs=4, ensemble=1, non_projective=allowed)
        assert (model.parse(trees[0].forms)[0].heads == [3, 4, 0, 3]) == (allowed is None)


def test_threads_and_kept_vectors_change_nothing_and_the_seed_does(encoder, tmp_path):
    before = torch.get_num_threads(), torch.get_rng_state()
    first = quick(encoder, threads=1).info()["digest"]
    assert quick(encoder, threads=2, vectors=tmp_path).info()["digest"] == first
    (kept,) = tmp_path.iterdir()
    written = kept.stat().st_mtime_ns
    assert quick(encoder, vectors=tmp_path).info()["digest"] == first and kept.stat().st_mtime_ns == written
    assert quick(encoder, seed=2).parse(TOKENS) != quick(encoder).parse(TOKENS)
    assert torch.get_num_threads() == before[0] and torch.equal(torch.get_rng_state(), before[1])


def test_adapters_are_trained_stored_and_used(encoder, tmp_path):
    dev = inflected(40, 2)
    plain, tuned = (quick(encoder, tmp_path / f"{n}.model", dev=dev, ensemble=1, adapter_epochs=n) for n in (0, 4))
    reopened = treetally.load(tuned.path)
    before, after = (one._annotator.encoder.opened().encoder.vectors(Passage.of(TOKENS)) for one in (plain, reopened))
    assert 0.05 < abs(after - before).mean() < 1
    scores, trained = treetally.evaluate(dev, parse_blind(without_rules(reopened), dev)), tuned._annotator.encoder.state
    # The file's weights have 16 bits.
    assert (scores.uas, scores.las) == pytest.approx((trained["dev_uas"], trained["dev_las"]), abs=2)


def test_thorough_takes_every_layer_and_tunes_it_unless_told_otherwise(encoder, monkeypatch):
    monkeypatch.setattr("parser_core.neural.pytorch.encoder.pretrained._USUAL_LAYERS", 1)
    monkeypatch.setattr("parser_core.options.encoder._MOST_THOROUGH_EPOCHS", 2)

    def trained(**options):
        state = quick(encoder, ensemble=1, **options)._annotator.encoder.state
        assert ("second_order" in state) == ("thorough" in options)
        return checksum_of({**state, "second_order": None})

    assert trained(thorough=True) == trained(encoder_layers=3, adapter_epochs=2) != trained(adapter_epochs=2)
    assert trained(thorough=True, encoder_layers=2, adapter_epochs=1) == trained(adapter_epochs=1)


def test_the_parser_gets_log_odds_that_are_zero_between_the_two_best_heads():
    arcs = [np.array([[-1.0, 0, -3], [-6, -2, np.nan]]), np.array([[-0.5, -1]])]
    two, none, one = np.split(as_network_scores(arcs, np.array([2, 0, 1])) / PRIOR_UNIT, [9, 10])
    never = LOWEST_PRIOR / PRIOR_UNIT
    assert two.reshape(3, 3).tolist() == [[never] * 3, [1, never, -1], [-2, 2, never]]
    assert (none.tolist(), one.tolist()) == ([never], [never, never, 0, never])


def test_the_second_order_parser_mends_weak_networks_and_takes_every_request(encoder, tmp_path, monkeypatch):
    def uas(model):
        return treetally.evaluate(unseen, model.parse(unseen, keep_tags=True, replace=True)).uas

    monkeypatch.setattr("parser_core.stages.network.second_order._USUAL_WEIGHT", 0.1)
    unseen, settings = sample(60, 2), {"encoder": encoder, "epochs": 1, "ensemble": 1, "adapter_epochs": 1}
    weak = treetally.train(sample(80, 1), encoder_layers=3, **settings)
    model = treetally.load(treetally.train(sample(80, 1), tmp_path / "model", thorough=True, **settings).path)
    assert model.info()["second_order"] and not weak.info()["second_order"]
    assert uas(model) > uas(weak) + 5
    tokens = [unseen[0].forms, ["Ada"], unseen[1].forms]
    assert [one.heads for one in model.parse(tokens, confidence=True)] == [model.parse(one)[0].heads for one in tokens]
    chain = Sentence(tokens[0], heads=list(range(len(tokens[0]))))
    assert model.parse([chain], keep_annotation=True)[0].heads == chain.heads
    adapted = treetally.train(sample(20, 4), from_model=model.path)
    assert adapted.info()["second_order"] and uas(adapted) > uas(weak) + 5


def test_dev_chooses_whether_there_is_a_second_order_parser(encoder, tmp_path):
    treetally.write(inflected(40, 1), tmp_path / "train.conllu")
    treetally.write(inflected(40, 2), tmp_path / "dev.conllu")
    options = "--thorough --epochs 1 --ensemble 1 --adapter-epochs 1".split()
    files = tmp_path / "train.conllu", "--dev", tmp_path / "dev.conllu", "-o", tmp_path / "model"
    said = call("train", *files, "--encoder", encoder, *options).err
    first, second = map(float, re.search(r"UAS is (\S+) at first order, and (\S+) at", said).groups())
    assert treetally.info(tmp_path / "model")["second_order"] == (second >= first) == ("is left out" not in said)


@pytest.mark.parametrize("kind", ["albert", "deberta-v2", "distilbert", "electra", "modernbert", "mpnet"])
def test_other_relatives_of_bert(kind, tmp_path):
    model = quick(build_encoder(tmp_path, kind), encoder_layers=2, ensemble=1, adapter_epochs=1)
    (parsed,) = model.parse(TOKENS[0] * 10)
    parsed.check_tree()
    assert model.info()["encoder"]["integers"]


def test_a_moved_encoder_is_named_and_another_is_refused(encoder, tmp_path):
    shutil.copytree(encoder, tmp_path / "first")
    model, text = quick(tmp_path / "first", tmp_path / "model"), tmp_path / "in.txt"
    text.write_text("Ada worked .\n")
    expected = call("parse", model.path, text).out
    (tmp_path / "first").rename(tmp_path / "moved")
    assert "say in --encoder" in call("parse", model.path, text).refusal()
    assert call("parse", model.path, text, "--encoder", tmp_path / "moved").out == expected
    build_encoder(tmp_path / "first", seed=1)
    assert "checksums differ" in call("parse", model.path, text, "-o", tmp_path / "out").refusal()
    assert not (tmp_path / "out").exists()


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_neither_a_pickle_nor_code_of_the_folder_is_run(encoder, tmp_path):
    own, mark = shutil.copytree(encoder, tmp_path / "own"), tmp_path / "mark"
    config = json.loads((own / "config.json").read_text())
    classes = {"AutoConfig": "own.Config", "AutoModel": "own.Model"}
    (own / "config.json").write_text(json.dumps({**config, "model_type": "own", "auto_map": classes}))
    (own / "own.py").write_text(f"open({str(mark)!r}, 'w')")
    with pytest.raises(TreetallyError, match="no code of its own"):
        quick(own)
    (own / "config.json").write_text(json.dumps(config))
    (own / "model.safetensors").unlink()
    (own / "pytorch_model.bin").write_bytes(pickle.dumps(LeavesAMark(mark)))
    with pytest.raises(TreetallyError, match="has no model.safetensors"):
        quick(own)
    assert not mark.exists()


def cut_short(folder):
    (folder / "model.safetensors").write_bytes((folder / "model.safetensors").read_bytes()[:5000])


def deepen(folder):
    transformers.AutoConfig.from_pretrained(folder, num_hidden_layers=4).save_pretrained(folder)


@pytest.mark.parametrize(
    "spoil, message",
    [
        (cut_short, "cannot open the encoder"),
        (deepen, "lacks the weights"),
        (transformers.GPT2Config().save_pretrained, "not an encoder like BERT"),
        (lambda folder: (folder / "config.json").unlink(), "has no config.json"),
        (lambda folder: [path.unlink() for path in folder.glob("tokenizer*")], "tokenizer"),
    ],
)
def test_a_spoiled_encoder_gets_one_message(encoder, folder, tmp_path, spoil, message):
    spoil(shutil.copytree(encoder, tmp_path / "own"))
    done = call("train", folder / "train.conllu", "--encoder", tmp_path / "own", "-o", tmp_path / "model")
    assert message in done.refusal()


@pytest.mark.parametrize(
    "options, message",
    [
        ("--encoder-layers 4", "has 3 layers"),
        ("--ensemble 0", "--ensemble is 0"),
        ("--device abacus", "cannot use the device 'abacus'"),
        ("--parser eisner", "does not go with --parser eisner"),
        ("--features guide", "does not go with guide features"),
    ],
)
def test_options_that_do_not_fit(encoder, folder, tmp_path, options, message):
    done = call("train", folder / "train.conllu", "--encoder", encoder, "-o", tmp_path / "model", *options.split())
    assert message in done.refusal()


def test_without_the_hub_one_message_says_what_to_do(folder, tmp_path):
    offline = {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path)}
    done = spawn("train", folder / "train.conllu", "--encoder", "some/encoder", "-o", tmp_path / "model", env=offline)
    assert "name a folder that holds a copy" in done.refusal()


def test_a_real_encoder_from_the_hub(tmp_path):
    name, unseen = "sentence-transformers/all-MiniLM-L6-v2", sample(150, 2)
    treetally.train(sample(200, 1, nouns=15), tmp_path / "model", encoder=name, epochs=10, ensemble=1)
    own = treetally.load(tmp_path / "model")
    assert own.info()["encoder"]["integers"] and len(own.info()["encoder"]["revision"]) == 40
    assert treetally.evaluate(unseen, parse_blind(own, unseen)).las > 97


@pytest.mark.parametrize("name", ["encoder-3", "encoder-4", "encoder-5", "encoder-6"])
def test_a_released_model_gives_the_same_parses(tmp_path, name):
    """The archives are never made again. Each has a model in integers and its tiny encoder; the first has adapters,
    and the last a segmenter.
    """
    with tarfile.open(RELEASED / f"{name}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    expected = json.loads((tmp_path / "expected.json").read_text())
    parsed = treetally.load(tmp_path / "encoder.model", encoder=tmp_path / "encoder").parse(expected["text"])
    assert "".join(map(Sentence.to_conllu, parsed)) == expected["conllu"]


def test_the_tokenizer_learns_from_only_some_of_a_huge_treebank(encoder, monkeypatch):
    whole = quick(encoder, ensemble=1)
    monkeypatch.setattr("parser_core.model.stage_training._MOST_TOKENIZER_WORDS", 100)
    part = quick(encoder, ensemble=1)
    assert part._annotator.tokenizer.checksum != whole._annotator.tokenizer.checksum
    assert part.tokenize(" ".join(TOKENS[0]))[0].forms == TOKENS[0]
