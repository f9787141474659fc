"""The small network's compiled layers, against plain NumPy."""

import numpy as np
import pytest

from parser_core.features.batch import LOWEST_PRIOR, PRIOR_UNIT
from parser_core.kernels.choice import AVAILABLE
from parser_core.neural.dense.biaffine import DISTANCES, FARTHEST, arc_scores
from parser_core.neural.dense.eight_bits import Inputs, in_eight_bits
from parser_core.neural.dense.layer import ACTIVATION_LIMIT, ACTIVATION_UNIT, Layer
from parser_core.neural.dense.lookups import as_bytes, average_into, summed_rows
from parser_core.neural.dense.quantising import activations, quantised_layer, quantised_rows
from parser_core.neural.dense.ranking import ranked
from parser_core.neural.dense.recurrent import bidirectional


def random_layer(random, inputs, outputs):
    return random.normal(0, inputs**-0.5, (outputs, inputs)), random.normal(0, 1, outputs)


@pytest.mark.parametrize("rows, inputs, outputs", [(0, 4, 3), (1, 2, 1), (5, 30, 17), (53, 384, 512), (100, 6, 33)])
def test_a_layer_is_the_product_and_every_path_gives_the_same_floats(rows, inputs, outputs, monkeypatch):
    random = np.random.default_rng(rows)
    (weights, biases), x = random_layer(random, inputs, outputs), activations(random.normal(0, 2, (rows, inputs)))
    state, expected = quantised_layer(weights, biases), x / ACTIVATION_UNIT @ weights.T + biases
    found = Layer(state).linear(x)
    assert np.allclose(found, expected, atol=0.01)
    assert np.allclose(Layer(state).rectified(x) / ACTIVATION_UNIT, expected.clip(0, ACTIVATION_LIMIT), atol=0.01)
    assert all(np.array_equal(Layer(state).linear(x[row:]), found[row:]) for row in range(min(rows, 7)))
    for kernel in AVAILABLE:
        monkeypatch.setenv("TREETALLY_KERNEL", kernel)
        assert np.array_equal(Layer(state).linear(x), found)


def test_the_worst_input_overflows_no_sum():
    weights = np.random.default_rng(1).normal(0, 50, (20, 600))
    weights[0], weights[1, 1:] = 0, 0
    worst = activations(100 * np.sign(weights))
    found = Layer(quantised_layer(weights, np.zeros(20))).linear(worst)
    assert np.allclose(found.diagonal(), ACTIVATION_LIMIT * np.abs(weights).sum(1), rtol=1e-3)


def value_of(stored, limit):
    return (stored - 128.0) * limit / 127


@pytest.mark.parametrize("rows, outputs", [(0, 3), (1, 17), (101, 144)])
def test_a_layer_in_eight_bits_is_nearly_the_product_of_its_parts(rows, outputs, monkeypatch):
    random = np.random.default_rng(rows)
    words, states = as_bytes(activations(random.normal(0, 2, (rows, 22)))), random.integers(1, 256, (9, 30), np.uint8)
    (weights, biases), chosen = random_layer(random, 52, outputs), random.integers(9, size=rows)
    state = in_eight_bits(quantised_layer(weights, biases), [Inputs(22, ACTIVATION_LIMIT), Inputs(30, 2)])
    expected = np.hstack([value_of(words, ACTIVATION_LIMIT), value_of(states[chosen], 2)]) @ weights.T + biases
    found = Layer(state).rectified_side_by_side(rows, [(words, None), (states, chosen)])
    assert np.allclose(found / ACTIVATION_UNIT, expected.clip(0, ACTIVATION_LIMIT), atol=0.2)
    for kernel in AVAILABLE:
        monkeypatch.setenv("TREETALLY_KERNEL", kernel)
        assert np.array_equal(Layer(state).rectified(np.hstack([words, states[chosen]])), found)
    with pytest.raises(ValueError, match="do not fit"):
        Layer(state).rectified_side_by_side(1, [(np.ones((1, 22), np.uint8), None), (states, np.array([9]))])


def test_the_worst_bytes_overflow_no_block(monkeypatch):
    weights = np.random.default_rng(1).uniform(0.9, 1, (32, 48)) / 12
    weights[1::2] *= -1
    weights[2, 1:] = 0
    biases = np.where(weights.sum(1) < 0, 5, 0)
    state = in_eight_bits(quantised_layer(weights, biases), [Inputs(48, 1)])
    for kernel in AVAILABLE:
        monkeypatch.setenv("TREETALLY_KERNEL", kernel)
        found = Layer(state).rectified(np.full((1, 48), 255, np.uint8))
        assert np.allclose(found / ACTIVATION_UNIT, weights.sum(1) + biases, atol=0.05)


def test_bytes_round_to_the_nearest():
    values = np.arange(-ACTIVATION_LIMIT * ACTIVATION_UNIT, ACTIVATION_LIMIT * ACTIVATION_UNIT + 1, dtype=np.int16)[
        None
    ]
    assert np.abs(as_bytes(values) - 128.0 - values / ACTIVATION_UNIT * 127 / ACTIVATION_LIMIT).max() < 0.57
    ones, others = (np.ascontiguousarray(some) for some in np.indices((256, 256), np.uint8))
    expected = np.rint((ones + others.astype(int)) / 2)
    average_into(ones, others)
    assert np.array_equal(ones, expected)


def test_a_word_is_the_sum_of_its_rows():
    random = np.random.default_rng(2)
    rows, features = random.normal(0, 1, (50, 10)), random.integers(50, size=(30, 16), dtype=np.int32)
    expected = rows[features].sum(1).clip(-ACTIVATION_LIMIT, ACTIVATION_LIMIT)
    assert np.allclose(summed_rows(quantised_rows(rows), features) / ACTIVATION_UNIT, expected, atol=0.15)
    for outside in (-1, 50):
        with pytest.raises(ValueError, match="do not fit"):
            summed_rows(quantised_rows(rows), np.array([[outside]], np.int32))


def plain_lstm(weights, biases, inputs):
    state = cell = np.zeros(len(biases) // 4)
    for x in inputs:
        enter, forget, fresh, show = np.split(weights @ np.append(x, state) + biases, 4)
        cell = cell / (1 + np.exp(-forget)) + np.tanh(fresh) / (1 + np.exp(-enter))
        state = np.tanh(cell) / (1 + np.exp(-show))
        yield state


def test_the_bilstm_reads_each_sentence_by_itself():
    random = np.random.default_rng(3)
    sizes, directions = random.integers(1, 30, 110), [random_layer(random, 6 + 10, 40) for _ in range(2)]
    inputs = activations(random.normal(0, 3, (sizes.sum(), 6)))
    layers = [Layer(quantised_layer(*direction)) for direction in directions]
    found = bidirectional(*layers, inputs, sizes)
    for x, states in zip(*(np.split(some, np.cumsum(sizes)[:-1]) for some in (inputs, found))):
        rightward = list(plain_lstm(*directions[0], x / ACTIVATION_UNIT))
        leftward = list(plain_lstm(*directions[1], x[::-1] / ACTIVATION_UNIT))[::-1]
        assert np.allclose(states / ACTIVATION_UNIT, np.hstack([rightward, leftward]), atol=0.005)
        assert np.array_equal(bidirectional(*layers, x, np.array([len(x)])), states)


def test_so_does_one_in_eight_bits():
    random = np.random.default_rng(3)
    sizes, directions = random.integers(1, 30, 60), [random_layer(random, 6 + 12, 48) for _ in range(2)]
    inputs = as_bytes(activations(random.normal(0, 1, (sizes.sum(), 6))))
    parts = [Inputs(6, ACTIVATION_LIMIT), Inputs(12, 1)]
    layers = [Layer(in_eight_bits(quantised_layer(*direction), parts)) for direction in directions]
    found = bidirectional(*layers, inputs, sizes)
    for x, states in zip(*(np.split(some, np.cumsum(sizes)[:-1]) for some in (inputs, found))):
        rightward = list(plain_lstm(*directions[0], value_of(x, ACTIVATION_LIMIT)))
        leftward = list(plain_lstm(*directions[1], value_of(x[::-1], ACTIVATION_LIMIT)))[::-1]
        assert np.allclose(value_of(states, 1), np.hstack([rightward, leftward]), atol=0.04)
        assert np.array_equal(bidirectional(*layers, x, np.array([len(x)])), states)


def test_arcs_are_scored_by_the_formula_around_the_two_best_heads():
    random, sizes = np.random.default_rng(4), np.array([3, 1, 40, 2, 16])
    heads = activations(random.uniform(0, 2, (sizes.sum(), 8)))
    queries = random.normal(0, 1, (sizes.sum(), 8 + DISTANCES)).astype(np.float32)
    matrices = np.split(arc_scores(heads, queries, sizes), np.cumsum(sizes**2)[:-1])
    for size, first, matrix in zip(sizes, np.cumsum(sizes) - sizes, matrices):
        found = matrix.reshape(size, size)
        assert set(found[0]) == set(found.diagonal()) == {LOWEST_PRIOR}
        for d in range(1, size):
            query, others = queries[first + d], [h for h in range(size) if h != d]
            distances = [FARTHEST + (min(max(h - d, -FARTHEST), FARTHEST) if h else 0) for h in others]
            expected = heads[first:][others] / ACTIVATION_UNIT @ query[:8] + query[8:][distances]
            assert np.allclose(found[d, others] / PRIOR_UNIT, expected - np.sort(expected)[-2:].mean(), atol=0.01)


@pytest.mark.parametrize("classes", [1, 3, 8, 13, 200, 1300])
def test_ranking_is_sorting(classes):
    scores = np.random.default_rng(5).integers(-20, 20, (40, classes)).astype(np.float32)
    found, order = ranked(scores), np.argsort(-scores, kind="stable")[:, :8]
    assert np.array_equal(found[:, :classes, 0], order)
    gaps = scores.max(1, keepdims=True) - np.take_along_axis(scores, order, 1)
    assert np.array_equal(found[:, :classes, 1], gaps * PRIOR_UNIT) and np.all(found[:, classes:, 1] == -LOWEST_PRIOR)


def test_zeros_of_either_sign_tie_in_a_ranking():
    assert ranked(np.array([[-1, -0.0, 0, -0.0, 2]], np.float32))[0, :5, 0].tolist() == [4, 1, 2, 3, 0]
