"""What holds for encoders and networks whether or not PyTorch is installed."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from commands import call
from oracles import all_trees

from parser_core.base.batching import by_length
from parser_core.neural.network.decoding import best_heads


def test_a_linear_model_never_loads_it(model):
    program = f"import sys, treetally.cli; treetally.load({model.path!r}).parse('Go.'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", program], text=True).split()
    assert "parser_core.model.annotator" in loaded and not {"torch", "transformers"} & set(loaded)


def test_without_the_extra_one_message_names_it(folder, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    for command in (["train", "--encoder", "any"], ["run", "--teacher", "any", "--corpus", folder / "text"]):
        done = call(command[0], folder / "train.conllu", *command[1:], "-o", tmp_path / "out")
        assert "`neural` extra" in done.refusal() and not (tmp_path / "out").exists()


def test_an_encoders_options_need_an_encoder(folder, tmp_path):
    train, out = folder / "train.conllu", ("-o", tmp_path / "out")
    assert "--ensemble needs --encoder" in call("train", train, "--ensemble", 3, *out).refusal()
    assert "needs --teacher" in call("run", train, "--teacher-words", 9, "--corpus", folder / "text", *out).refusal()


@pytest.mark.parametrize("decoder, single_root", list(product(["edmonds", "eisner"], [True, False])))
def test_the_best_tree_is_found_from_log_chances(decoder, single_root):
    random, trees = np.random.default_rng(1), list(all_trees(5, decoder == "eisner", single_root))
    for _ in range(20):
        scores = np.log(random.dirichlet(np.ones(6), 5))
        found = best_heads(scores, {"decoder": decoder, "single_root": single_root})
        assert tuple(found) in map(tuple, trees)
        assert scores[range(5), found].sum() > max(scores[range(5), tree].sum() for tree in trees) - 0.01


def test_batches_hold_every_sequence_once_and_keep_their_limits():
    lengths = np.random.default_rng(2).integers(1, 120, 500)
    batches = list(by_length(lengths, 100, 1.5))
    assert sorted(np.concatenate(batches)) == list(range(500))
    for own in (lengths[batch] for batch in batches):
        assert (len(own) == 1 or len(own) * own.max() <= 100) and own.max() <= 1.5 * own.min()
