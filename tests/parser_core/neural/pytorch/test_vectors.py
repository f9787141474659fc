"""From words to their vectors."""

import random

import numpy as np
import pytest
import torch
import transformers
from tiny_encoders import WINDOW, build_encoder

from parser_core.neural.encoder.windows import spans
from parser_core.neural.pytorch.encoder import adapters, quantised
from parser_core.neural.pytorch.encoder.encoder import Encoder
from parser_core.neural.pytorch.encoder.pretrained import open_pretrained
from parser_core.text.passage import Passage

SENTENCES = [["Ada", "opened", "it"], ["Chen", "worked", "all", "day"], ["Go"], ["Bob", "closed", "up"]]


def opened(folder):
    return Encoder(open_pretrained(folder, "tiny", 2), [1, 2], torch.device("cpu"))


@pytest.mark.parametrize("kind", ["bert", "roberta"])
def test_a_vector_is_the_mean_of_what_the_whole_encoder_gives_for_the_words_pieces(kind, tmp_path):
    folder = build_encoder(tmp_path, kind)
    tokenizer, whole = (
        transformers.AutoTokenizer.from_pretrained(folder),
        transformers.AutoModel.from_pretrained(folder),
    )
    expected = []
    for forms in SENTENCES:
        given = tokenizer(forms, is_split_into_words=True, return_tensors="pt")
        with torch.no_grad():
            states = torch.cat(whole(given["input_ids"], output_hidden_states=True).hidden_states[1:3])
        expected += [states[:, [owner == word for owner in given.word_ids()]].mean(1) for word in range(len(forms))]
    encoder = opened(folder)
    assert np.allclose(encoder.vectors(Passage.of(SENTENCES)), torch.stack(expected), atol=1e-4)
    assert np.isfinite(encoder.vectors(Passage.of([["word"] * 200]))).all()


def test_windows_own_every_piece_once_and_give_it_context():
    rng = random.Random(1)
    for length, room in [(rng.randint(1, 300), rng.randint(1, 60)) for _ in range(500)]:
        found = list(spans(length, room))
        assert [piece for _, owned in found for piece in owned] == list(range(length))
        for read, owned in found:
            assert len(read) == min(room, length) and read.stop <= length
            assert read.start == 0 or owned.start - read.start >= room // 4
            assert read.stop == length or read.stop - owned.stop >= room // 4


def test_the_end_of_a_long_sentence_is_read_with_its_own_neighbours(encoder):
    forms = random.Random(2).choices("abcdefgh", k=500)
    long, end = (opened(encoder).vectors(Passage.of([some])) for some in (forms, forms[-(WINDOW - 2) :]))
    assert len(long) == 500 and np.allclose(long[-10:], end[-10:], atol=1e-4)


def test_words_without_pieces_and_words_that_look_like_marks(encoder):
    own = opened(encoder)
    unseen, unknown = (own.vectors(Passage.of([["a", form, "b"]])) for form in ("\u200b", "猫"))
    assert np.array_equal(unseen, unknown)
    assert len(own._windows.pieces_of("[SEP]")) == 5


def test_integers_are_close_to_floats_despite_a_huge_dimension():
    torch.manual_seed(1)
    layers, x = torch.nn.Sequential(torch.nn.Linear(256, 64)).requires_grad_(False), torch.randn(400, 256)
    x[:, 7] = 300 + 20 * x[:, 7]
    layers[0].weight[:, 7] /= 20
    with quantised.measuring_inputs(layers) as measured:
        exact = layers(x)
    undo = quantised.quantise(layers, measured())
    assert 0 < ((layers(x) - exact) / exact.std(0)).square().mean().sqrt() < 0.03
    undo()
    assert torch.equal(layers(x), exact)


def test_in_integers_a_sentences_vectors_do_not_depend_on_its_batch(encoder):
    own, passage = opened(encoder), Passage.of(SENTENCES * 5)
    with quantised.measuring_inputs(own.model) as measured:
        exact = own.vectors(passage)
    own.use_integers(measured())
    together = own.vectors(passage)
    assert np.array_equal(together, np.concatenate([own.vectors(Passage.of([forms])) for forms in SENTENCES * 5]))
    assert 0 < np.abs(together - exact).mean() < 0.05


@pytest.mark.parametrize(("precision", "rounding"), [(torch.float32, 1e-4), (torch.bfloat16, 0.05)])
def test_merged_adapters_give_what_they_gave_in_training(encoder, precision, rounding, monkeypatch):
    monkeypatch.setattr(adapters, "_training_precision", lambda device: precision)
    own, passage = opened(encoder), Passage.of(SENTENCES)
    plain = own.vectors(passage)
    with adapters.adapted(own.model) as added:
        assert np.abs(own.vectors(passage) - plain).max() < rounding
        for adapter in added:
            torch.nn.init.normal_(adapter.up, std=0.05)
        changed, stored = own.vectors(passage), [adapter.stored() for adapter in added]
    adapters.merge(own.model, stored)
    assert np.abs(own.vectors(passage) - changed).max() < max(rounding, 0.02) < np.abs(changed - plain).mean()
    assert np.array_equal(opened(encoder).vectors(passage), plain)
