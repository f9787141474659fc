"""Training and using a neural model, as a user does, and its compiled pass against PyTorch's."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from commands import TREETALLY, call, kill_family, wait_for
from inflected import inflected

import treetally
from parser_core.features.batch import PRIOR_UNIT
from parser_core.features.resources import CorpusResources
from parser_core.model.stage_training import ForNetwork
from parser_core.neural.dense.forward import Forward
from parser_core.neural.dense.layer import ACTIVATION_UNIT
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.small.export import exported
from parser_core.neural.pytorch.words import Inputs, SpelledWords
from parser_core.options.network import NetworkOptions
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.treebank.silver import Silver
from treetally.evaluation.trial import parse_blind
from treetally.loop.demo import sample
from treetally.training.trainer_cache import TrainerCache

GOLD, NEW = inflected(200, 1), inflected(60, 3)
TOKENS = [sentence.forms for sentence in NEW]


@pytest.fixture(params=["neural", "network-only"])
def neural(request, model_of_kind):
    return model_of_kind(request.param)


@pytest.mark.parametrize("eight_bits, layers, slack", [(False, 3, 1), (True, 2, 4)])
def test_the_compiled_pass_is_pytorchs_layer_by_layer(eight_bits, layers, slack):
    torch.manual_seed(1)
    random, lengths = np.random.default_rng(1), np.array([1, 37, 5, 18])
    config = {"traits": 40, "input_width": 12, "units": 10, "layers": layers, "analysis_width": 14, "arc_width": 20}
    outputs = {"components": np.array([0, 1, 0, 2, 3]), "component_starts": np.array([0, 2, 4])}
    outputs |= {"bundles": ["_"] * 3, "labels": list("abcde")}
    words = SpelledWords(config, random.normal(0, 0.3, (7, 5)).astype(np.float32))
    network = Network({**config, "label_width": 6}, outputs, words).requires_grad_(False)
    for weight in network.parameters():
        weight.normal_(0, 0.3)
    features = np.column_stack([random.integers(40, size=(61, 4)), random.integers(40, 47, 61)]).astype(np.int32)
    heads = np.concatenate([random.integers(length + 1, size=length) for length in lengths])
    forward = Forward({**exported(network), "eight_bits": eight_bits})
    found, wanted = forward.read(features, lengths), network.read(Inputs(torch.tensor(lengths), torch.tensor(features)))
    inputs, states = found.inputs / ACTIVATION_UNIT, found.states / ACTIVATION_UNIT
    if eight_bits:
        inputs, states = (found.inputs - 128.0) * 6 / 127, (found.states - 128.0) * 2 / 127
    assert np.allclose(inputs[found.words], wanted.words, atol=0.03 * slack)
    assert np.allclose(states, wanted.states[wanted.present], atol=0.03 * slack)
    ((_, analyses),), ((_, labels),) = forward.score_analyses(found), forward.score_labels(found, heads)
    assert np.allclose(analyses, network.score_analyses(wanted), atol=0.04 * slack) and analyses.std() > 0.3
    assert (
        np.allclose(labels, network.score_labels(wanted, torch.tensor(heads)), atol=0.05 * slack) and labels.std() > 0.3
    )
    matrices = np.split(forward.score_arcs(found), np.cumsum((lengths + 1) ** 2)[:-1])
    for length, matrix, arcs in zip(lengths, matrices, network.score_arcs(wanted).split(lengths.tolist())):
        chances = torch.tensor(matrix.reshape(length + 1, -1)[1:] / PRIOR_UNIT).softmax(1)
        assert np.allclose(chances, arcs.softmax(1)[:, : length + 1], atol=0.02 * slack)


def test_it_describes_its_network_and_explains_its_arcs(neural):
    about = neural.info()
    assert about["network"]["dev_las"] > 85 and about["dev_uas"] > 90
    evidence = neural.explain(TOKENS[0])
    assert [arc.head for arc in evidence] == neural.parse(TOKENS[0])[0].heads
    assert sum(arc.scores["network"] for arc in evidence) > 0
    assert ("base" in evidence[0].scores) == (about["parser"] == "carreras")


def test_it_parses_without_pytorch_and_the_same_in_every_way(neural, tmp_path, monkeypatch):
    tokens = [sentence.forms for sentence in sample(30, 1)] + TOKENS
    expected = neural.parse(tokens)
    assert [neural.parse(forms)[0] for forms in tokens] == expected
    assert neural.parse(TOKENS, exact=True) == expected[30:]
    treetally.write(expected, tmp_path / "in.txt", "tokens")
    monkeypatch.setenv("TREETALLY_PORTABLE", "1")
    program = "import sys; sys.modules['torch'] = None; from treetally.cli import main; main()"
    parsed = subprocess.check_output([sys.executable, "-P", "-c", program, "parse", neural.path, tmp_path / "in.txt"])
    assert parsed.decode() == "".join(map(Sentence.to_conllu, expected))


def test_the_linear_stages_stay_as_they_are_and_gain_what_only_the_network_learned(resources):
    gold, dev, test = sample(8, 1, nouns=15), sample(60, 2), sample(200, 7)
    options, given = TrainOptions(runs=1), ForNetwork(silver=[Silver(sample(400, 5))])
    linear = TrainerCache(gold, dev).train(options, resources)
    joined = TrainerCache(gold, dev).train(replace(options, network=NetworkOptions()), resources, for_network=given)
    before, after = (model._annotator.state["stages"]["parser"]["weights"] for model in (linear, joined))
    assert np.array_equal(before, after[:-1]) and joined.info()["network"]["embeddings"]
    without, with_it = (treetally.evaluate(test, parse_blind(model, test)) for model in (linear, joined))
    assert with_it.uas > without.uas + 2 and with_it.upos > without.upos + 2


def test_a_network_that_only_does_harm_on_dev_is_left_out(monkeypatch):
    monkeypatch.setattr("parser_core.model.joining._NETWORK_WEIGHTS", (20.0, 30.0))  # so that its errors count
    monkeypatch.setattr("parser_core.neural.network.curriculum._MOST_GOLD_PASSES", 1)
    warnings = []
    monkeypatch.setattr("parser_core.model.joining.log.warning", warnings.append)
    misleading = Silver(replace(tree, heads=list(range(len(tree)))) for tree in inflected(800, 4))
    trainers, options = TrainerCache(inflected(60, 1), inflected(60, 2)), TrainOptions(runs=1)
    with_network = replace(options, network=NetworkOptions(epochs=1))
    neural = trainers.train(with_network, CorpusResources(), for_network=ForNetwork(silver=[misleading]))
    tokens = [tree.forms for tree in inflected(30, 3)]
    assert "network" not in neural.info() and "so it is left out" in warnings[-1]
    assert neural.parse(tokens) == trainers.train(options, CorpusResources()).parse(tokens)


def test_silver_trees_teach_the_network_even_without_tags():
    gold, test = sample(20, 1, nouns=15), sample(200, 7)
    bare = [Sentence(one.forms, heads=one.heads, deprels=one.deprels) for one in sample(500, 5)]
    alone, taught = (
        treetally.train(gold, network_only=True, network_epochs=3, **more)
        for more in ({}, {"silver": bare, "silver_passes": 2})
    )
    before, after = (treetally.evaluate(test, parse_blind(model, test)) for model in (alone, taught))
    assert after.las > before.las + 2 and taught.info()["network"]["silver_words"] == sum(map(len, bare))


@pytest.mark.parametrize("killed_in", ["silver trees", "the treebank"])
def test_a_killed_training_resumes_to_the_same_model_on_any_threads(killed_in, tmp_path):
    treetally.write(GOLD, tmp_path / "gold.conllu")
    treetally.write(NEW, tmp_path / "silver.conllu")
    train = ["train", tmp_path / "gold.conllu", "--network-only", "--network-epochs", 6]
    train += ["--silver", tmp_path / "silver.conllu", "--silver-passes", 4] if killed_in == "silver trees" else []
    assert call(*train, "--threads", 1, "-o", tmp_path / "whole").code == 0
    process = subprocess.Popen([*TREETALLY, *map(str, train), "-o", tmp_path / "resumed"], stderr=subprocess.DEVNULL)
    wait_for(lambda: (tmp_path / "resumed.checkpoint").exists() or process.poll() is not None)
    kill_family(process)
    assert "Resuming the network's training" in call(*train, "--threads", 3, "-o", tmp_path / "resumed").err
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "whole").read_bytes()
    assert not list(tmp_path.glob("*.checkpoint"))


def test_what_does_not_go_together_is_refused(folder, tmp_path):
    train = "train", folder / "train.conllu", "-o", tmp_path / "out"
    assert "arc-eager" in call(*train, "--neural", "--parser", "arc-eager").refusal()
    assert "--encoder does not go with --neural" in call(*train, "--neural", "--encoder", "any").refusal()
    assert "--network-only does not go with guide" in call(*train, "--network-only", "--features", "guide").refusal()
    assert "--network-epochs is 0" in call(*train, "--neural", "--network-epochs", 0).refusal()
    run = "run", *train[1:], "--corpus", folder / "text"
    assert "--gold-tags" in call(*run, "--neural", "--gold-tags").refusal()
    assert "--silver-words needs --neural" in call(*run, "--silver-words", 5).refusal()
    assert not list(tmp_path.iterdir())
