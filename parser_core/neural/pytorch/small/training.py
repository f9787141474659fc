"""Training the small network: first on silver trees, then on the treebank."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from typing import cast

import numpy as np
import torch
from torch import Tensor

from parser_core.base.model_file import checksum_of
from parser_core.base.progress import log, track
from parser_core.neural.network.config import Examples, NetworkConfig
from parser_core.neural.network.curriculum import Curriculum, Phase
from parser_core.neural.network.outputs import report_dev
from parser_core.neural.network.state import NetworkState
from parser_core.neural.network.task import NetworkTask
from parser_core.neural.pytorch.checkpoint import Checkpoint
from parser_core.neural.pytorch.compute import on_threads, seed_from, seeded
from parser_core.neural.pytorch.dropout import Dropout
from parser_core.neural.pytorch.ensemble import Ensemble
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.optimizer import OptimizerConfig, ScheduledOptimizer
from parser_core.neural.pytorch.small.export import exported
from parser_core.neural.pytorch.training_loop import NetworkTrainer, Snapshot, Step, fit, shuffled_batches
from parser_core.neural.pytorch.words import SpelledWords
from parser_core.options.network import NetworkOptions

_PART_WORDS = 500
_FEWEST_PARTS, _MOST_PARTS = 2, 8
_DEV_REPORTS = 4  # in each phase
_SILVER = {"rate": 0.004, "table_rate": 0.1, "dropout": 0.15}
_AFTER_SILVER = {"rate": 0.0006, "table_rate": 0.03, "dropout": 0.3}
_WITHOUT_SILVER = {"rate": 0.004, "table_rate": 0.1, "dropout": 0.33}


def network_config(features: int) -> NetworkConfig:
    return {
        "traits": features,
        "trait_width": 96,
        "vector_shape": [],
        "input_width": 96,
        "units": 128,
        "layers": 2,
        "analysis_width": 128,
        "arc_width": 128,
        "label_width": 96,
    }


def _optimizer_config(phase: Phase, is_first: bool) -> OptimizerConfig:
    """The rates and the batch size of a phase. A longer phase takes larger steps."""
    rates = _SILVER if phase.has_silver else _WITHOUT_SILVER if is_first else _AFTER_SILVER
    batch_words = np.clip(0.5 * phase.words**0.5, 100, _MOST_PARTS * _PART_WORDS)
    return OptimizerConfig(epochs=1, batch_words=int(batch_words), **rates)


def steps_over(network: Network, examples: Examples, config: OptimizerConfig, seed: int) -> Iterator[Step]:
    """Yields the steps of one pass. Each has a fixed number of parts, which threads can share out."""
    parts = max(round(config.batch_words / _PART_WORDS), _FEWEST_PARTS)
    batches = shuffled_batches(examples.lengths, config.batch_words // parts, np.random.default_rng(seed))

    def loss(number: int) -> Tensor:
        dropout = Dropout(config.dropout, torch.Generator().manual_seed(seed_from(seed, number)))
        return network.loss(examples.take(batches[number]), dropout)

    for first in range(0, len(batches), parts):
        numbers = range(len(batches))[first : first + parts]
        words = sum(int(examples.lengths[batches[number]].sum()) for number in numbers)
        yield Step([partial(loss, number) for number in numbers], words)


def _dev_las(title: str, network: Network, curriculum: Curriculum, task: NetworkTask) -> float:
    assert task.dev is not None
    dev, outputs = curriculum.examples(task.dev), curriculum.outputs
    found = Ensemble([network], outputs, task.decoding).predict(dev.lengths, dev.features, None)
    _, las = report_dev(title, found, dev.answers, task.dev, outputs)
    return las


def _fit_phase(
    network: Network, phase: Phase, before: int, curriculum: Curriculum, task: NetworkTask, checkpoint: Checkpoint
) -> None:
    """Trains on the portions of a phase that the checkpoint lacks. `before` counts those of the earlier phases."""
    count, config = len(phase.portions), _optimizer_config(phase, is_first=before == 0)
    kept = checkpoint.kept.get("portions", 0) - before
    if kept > count:
        return

    def steps_of(number: int) -> Iterator[Step]:
        examples = curriculum.load(phase.portions[number - 1])
        return steps_over(network, examples, config, seed_from(task.schedule.seed, before + number))

    optimizer = ScheduledOptimizer(network.parameters(), config, phase.words, network.words.traits)
    trainer = NetworkTrainer(
        network, [optimizer], steps_of, start=cast(Snapshot, checkpoint.kept) if kept > 0 else None
    )
    if kept > 0:
        log.info("Resuming the network's training from %s", task.checkpoint)
    if kept == count:
        return
    source = "silver trees" if phase.has_silver else "the treebank"
    reported = {round(count * step / _DEV_REPORTS) for step in range(1, _DEV_REPORTS + 1)}
    with track(f"Training the network on {source}", phase.words - optimizer.done, "words") as advance:
        for done in fit([trainer], range(max(kept, 0) + 1, count + 1), task.schedule.threads, advance):
            checkpoint.save_if_due(before + done, trainer)
            if task.dev is not None and done in reported and (phase.has_silver or done < count):
                _dev_las(f"At {done / count:.0%} of {source}", network, curriculum, task)


def _recipe(curriculum: Curriculum, config: NetworkConfig, task: NetworkTask) -> str:
    phases, dev = curriculum.phases(), curriculum.examples(task.dev) if task.dev else ()
    return checksum_of(
        {
            "inputs": [curriculum.features_state, curriculum.embeddings, task.lexicon.state],
            "examples": [*curriculum.treebank, *dev, [silver.digest for silver in task.silver]],
            "network": [config, curriculum.outputs, task.schedule.seed, task.decoding],
            "phases": [[one.words, vars(_optimizer_config(one, one is phases[0]))] for one in phases],
        }
    )


def train_small_network(task: NetworkTask, options: NetworkOptions) -> NetworkState:
    curriculum = Curriculum(task, options)
    config = network_config(curriculum.features.count)
    checkpoint = Checkpoint(task.checkpoint, _recipe(curriculum, config, task))
    if "finished" in checkpoint.kept:
        log.info("Keeping the network of %s", task.checkpoint)
        return checkpoint.kept["finished"]
    with seeded(task.schedule.seed):
        network = Network(config, curriculum.outputs, SpelledWords(config, curriculum.embeddings))
    with on_threads(1), torch.sparse.check_sparse_tensor_invariants(False):
        phases = curriculum.phases()
        for phase, before in zip(phases, accumulate((len(one.portions) for one in phases), initial=0)):
            _fit_phase(network, phase, before, curriculum, task, checkpoint)
        state: NetworkState = {
            "traits": curriculum.features_state,
            "outputs": curriculum.outputs,
            "weights": exported(network),
            "silver_words": sum(silver.words for silver in task.silver),
        }
        if task.dev is not None:
            state["dev_las"] = _dev_las("The network alone", network, curriculum, task)
    checkpoint.finish(state)
    return state
