"""The one loop that trains every network, on a linear regression."""

import numpy as np
import torch

from parser_core.neural.pytorch.compute import seeded
from parser_core.neural.pytorch.optimizer import OptimizerConfig, ScheduledOptimizer
from parser_core.neural.pytorch.training_loop import NetworkTrainer, Step, fit

INPUTS = torch.tensor(np.random.default_rng(1).normal(size=(30, 2, 8, 3)), dtype=torch.float32)
WANTED = torch.tensor([1.0, -2.0, 0.5])


def trainer_from(start, seed=1, rate=0.1):
    with seeded(seed):
        layer = torch.nn.Linear(3, 1, bias=False)
    config = OptimizerConfig(epochs=6, batch_words=16, rate=rate, dropout=0, weight_decay=0)

    def steps_of(_):
        for parts in INPUTS:
            yield Step([lambda x=x: (layer(x)[:, 0] - x @ WANTED).square().sum() for x in parts], 16)

    return NetworkTrainer(layer, [ScheduledOptimizer(layer.parameters(), config, 480)], steps_of, start=start)


def trained(trainer, rounds, threads=1):
    assert list(fit([trainer], rounds, threads, lambda words: None)) == list(rounds)
    return trainer.snapshot()


def test_it_learns_and_a_snapshot_goes_on_to_the_same_weights_on_other_threads():
    whole = trained(trainer_from(None), range(6))["weights"]["weight"]
    assert np.allclose(whole, WANTED, atol=0.01)
    resumed = trained(trainer_from(trained(trainer_from(None), range(2)), seed=2), range(2, 6), threads=2)
    assert np.array_equal(resumed["weights"]["weight"], whole)


def test_it_starts_from_given_weights_with_a_fresh_optimizer():
    start = {"weights": {"weight": np.array([[5, 6, 7]], np.float32)}}
    after = trained(trainer_from(start, rate=1e-6), range(1))
    assert np.allclose(after["weights"]["weight"], [[5, 6, 7]], atol=1e-3) and after["words"] == 480
