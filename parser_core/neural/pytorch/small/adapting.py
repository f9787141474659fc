"""Training the small network of a finished model further, on another treebank."""

import numpy as np
import torch

from parser_core.base.arrays import Array
from parser_core.base.progress import track
from parser_core.neural.network.config import Examples
from parser_core.neural.network.input_features import InputFeatures, extended_features
from parser_core.neural.network.outputs import OutputsState, answers_for, extended_outputs
from parser_core.neural.network.state import NetworkState
from parser_core.neural.network.task import NetworkTask
from parser_core.neural.pytorch.compute import on_threads, seed_from, seeded
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.optimizer import OptimizerConfig, ScheduledOptimizer
from parser_core.neural.pytorch.small.export import exported, imported
from parser_core.neural.pytorch.small.training import network_config, steps_over
from parser_core.neural.pytorch.training_loop import NetworkTrainer, fit
from parser_core.neural.pytorch.words import SpelledWords

_EPOCHS, _FEWEST_STEPS = 8, 100
_BATCH_WORDS = 200
_MIN_COUNT = 2


def adapt_small_network(state: NetworkState, task: NetworkTask, tag_numbers: Array, epochs: int | None) -> NetworkState:
    each = np.arange(len(state["outputs"]["bundles"]))
    old_outputs: OutputsState = {**state["outputs"], "components": each, "component_starts": each}
    outputs = extended_outputs(old_outputs, task.train, task.tagset, tag_numbers)
    features_state, batch = extended_features(state["traits"], task.train.batch, _MIN_COUNT), task.train.batch
    features, old_count = InputFeatures(features_state), InputFeatures(state["traits"]).count
    examples = Examples(batch.lengths, features.of(batch), answers_for(task.train, task.tagset, outputs))
    shape = network_config(len(state["weights"]["traits"]["rows"]) + features.count - old_count)
    with seeded(task.schedule.seed):
        network = Network(shape, outputs, SpelledWords(shape, None))
    words = len(batch.words)
    epochs = epochs or max(_EPOCHS, _FEWEST_STEPS * _BATCH_WORDS // words)
    config = OptimizerConfig(epochs=epochs, batch_words=_BATCH_WORDS, rate=0.0006, table_rate=0.03, dropout=0.3)
    with on_threads(1), torch.sparse.check_sparse_tensor_invariants(False):
        trainer = NetworkTrainer(
            network,
            [ScheduledOptimizer(network.parameters(), config, words, network.words.traits)],
            lambda epoch: steps_over(network, examples, config, seed_from(task.schedule.seed, epoch)),
            start={"weights": network.grown_from(imported(state["weights"]), old_count)},
        )
        with track("Training the network", epochs * words, "words") as advance:
            list(fit([trainer], range(epochs), task.schedule.threads, advance))
        weights = exported(network)
    return {"traits": features_state, "outputs": outputs, "weights": weights, "silver_words": state["silver_words"]}
