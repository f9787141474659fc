"""The small network's compiled layers, against plain NumPy."""

import numpy as np
import pytest

from parser_core.features.batch import LOWEST_PRIOR, PRIOR_UNIT
from parser_core.kernels.choice import AVAILABLE
from parser_core.neural.dense.biaffine import DISTANCES, FARTHEST, arc_scores
from parser_core.neural.dense.layer import ACTIVATION_LIMIT, ACTIVATION_UNIT, Layer
from parser_core.neural.dense.lookups import summed_rows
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


@pytest.mark.parametrize("classes", [1, 3, 200])
def test_ranking_is_sorting(classes):
    scores = np.random.default_rng(5).integers(-20, 20, (40, classes)).astype(np.float32)
    found, order = ranked(scores), np.argsort(-scores, kind="stable")[:, :8]
    assert np.array_equal(found[:, :classes, 0], order)
    gaps = scores.max(1, keepdims=True) - np.take_along_axis(scores, order, 1)
    assert np.array_equal(found[:, :classes, 1], gaps * PRIOR_UNIT) and np.all(found[:, classes:, 1] == -LOWEST_PRIOR)
