"""Training the small network: first on silver trees, then on the treebank.

A step has a fixed number of parts, each with random numbers of its own. Threads share out the parts, and their
gradients are added in order, so neither the number of threads nor a restart changes the result.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import torch
from torch import Tensor

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of, words_of
from parser_core.base.model_file import checksum_of
from parser_core.base.progress import Advance, log, track
from parser_core.base.threads import map_in_order
from parser_core.neural.network.config import Examples, NetworkConfig
from parser_core.neural.network.curriculum import Curriculum, Phase
from parser_core.neural.network.outputs import report_dev
from parser_core.neural.network.state import NetworkState
from parser_core.neural.pytorch.checkpoint import Checkpoint
from parser_core.neural.pytorch.compute import on_threads, seed_from, seeded
from parser_core.neural.pytorch.dropout import Dropout
from parser_core.neural.pytorch.ensemble import Ensemble
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.small.export import exported
from parser_core.neural.pytorch.training_loop import OptimizerConfig, ScheduledOptimizer, shuffled_batches
from parser_core.neural.pytorch.words import Inputs, SpelledWords
from parser_core.stages.stage import TrainingContext

_PART_WORDS = 500
_FEWEST_PARTS, _MOST_PARTS = 2, 8
_DEV_REPORTS = 4  # in each phase
_SILVER = {"rate": 0.004, "table_rate": 0.1, "dropout": 0.15}
_AFTER_SILVER = {"rate": 0.0006, "table_rate": 0.03, "dropout": 0.3}
_WITHOUT_SILVER = {"rate": 0.004, "table_rate": 0.1, "dropout": 0.33}


def _config(features: int) -> NetworkConfig:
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


def _regime(phase: Phase, is_first: bool) -> OptimizerConfig:
    """A longer phase takes larger steps."""
    rates = _SILVER if phase.has_silver else _WITHOUT_SILVER if is_first else _AFTER_SILVER
    batch_words = np.clip(0.5 * phase.words**0.5, 100, _MOST_PARTS * _PART_WORDS)
    return OptimizerConfig(epochs=1, batch_words=int(batch_words), **rates)


@dataclass(frozen=True)
class _Learning:
    network: Network
    config: OptimizerConfig
    optimizer: ScheduledOptimizer
    threads: int

    def _gradients(self, examples: Examples, sentences: Array, seed: int) -> tuple[Tensor, ...]:
        words = words_of(sentences, examples.lengths, starts_of(examples.lengths))
        inputs = Inputs(torch.tensor(examples.lengths[sentences]), torch.tensor(examples.features[words]))
        dropout = Dropout(self.config.dropout, torch.Generator().manual_seed(seed))
        with on_threads(1), torch.enable_grad():
            loss = self.network.loss(inputs, torch.tensor(examples.answers[words]), dropout)
            return torch.autograd.grad(loss, list(self.network.parameters()))

    def learn(self, examples: Examples, seed: int, advance: Advance) -> None:
        parts = max(round(self.config.batch_words / _PART_WORDS), _FEWEST_PARTS)
        batches = shuffled_batches(examples.lengths, self.config.batch_words // parts, np.random.default_rng(seed))

        def gradients(number: int) -> tuple[Tensor, ...]:
            return self._gradients(examples, batches[number], seed_from(seed, number))

        for first in range(0, len(batches), parts):
            numbers = range(len(batches))[first : first + parts]
            found = map_in_order(gradients, numbers, min(self.threads, parts))
            for weight, (own, *others) in zip(self.network.parameters(), zip(*found)):
                weight.grad = sum(others, own if own.is_sparse else own.contiguous())
            words = sum(int(examples.lengths[batches[number]].sum()) for number in numbers)
            self.optimizer.step(words)
            advance(words)


def _dev_las(title: str, network: Network, curriculum: Curriculum, context: TrainingContext) -> float:
    assert context.dev is not None
    dev, outputs = curriculum.examples(context.dev), curriculum.outputs
    found = Ensemble([network], outputs, context.first_order_decoding).predict(dev.lengths, dev.features, None)
    _, las = report_dev(title, found, dev.answers, context.dev, outputs)
    return las


def _fit(network: Network, curriculum: Curriculum, context: TrainingContext, checkpoint: Checkpoint) -> None:
    phases, kept = curriculum.phases(), checkpoint.kept.get("portions", 0)
    for before, phase in zip(accumulate((len(one.portions) for one in phases), initial=0), phases):
        count, config = len(phase.portions), _regime(phase, is_first=before == 0)
        optimizer = ScheduledOptimizer(network.parameters(), config, phase.words, network.words.traits)
        if before < kept <= before + count:
            checkpoint.restore(network, optimizer)
            log.info("Resuming the network's training from %s", context.checkpoint)
        if kept >= before + count:
            continue
        learning = _Learning(network, config, optimizer, context.schedule.threads)
        source = "silver trees" if phase.has_silver else "the treebank"
        reported = {round(count * step / _DEV_REPORTS) for step in range(1, _DEV_REPORTS + 1)}
        with track(f"Training the network on {source}", phase.words - optimizer.done, "words") as advance:
            for done, portion in list(enumerate(phase.portions, 1))[max(kept - before, 0) :]:
                learning.learn(curriculum.load(portion), seed_from(context.schedule.seed, before + done), advance)
                checkpoint.save_if_due(before + done, network, optimizer)
                if context.dev is not None and done in reported and (phase.has_silver or done < count):
                    _dev_las(f"At {done / count:.0%} of {source}", network, curriculum, context)


def _recipe(curriculum: Curriculum, config: NetworkConfig, context: TrainingContext) -> str:
    phases, dev = curriculum.phases(), curriculum.examples(context.dev) if context.dev else ()
    return checksum_of(
        {
            "inputs": [curriculum.features_state, curriculum.embeddings, context.shared.lexicon.state],
            "examples": [*curriculum.treebank, *dev, [silver.digest for silver in context.network_silver]],
            "network": [config, curriculum.outputs, context.schedule.seed, context.first_order_decoding],
            "phases": [[one.words, vars(_regime(one, one is phases[0]))] for one in phases],
        }
    )


def train_small_network(context: TrainingContext) -> NetworkState:
    curriculum = Curriculum(context)
    config = _config(curriculum.features.count)
    checkpoint = Checkpoint(context.checkpoint, _recipe(curriculum, config, context))
    if "finished" in checkpoint.kept:
        log.info("Keeping the network of %s", context.checkpoint)
        return checkpoint.kept["finished"]
    with seeded(context.schedule.seed):
        network = Network(config, curriculum.outputs, SpelledWords(config, curriculum.embeddings))
    with on_threads(1), torch.sparse.check_sparse_tensor_invariants(False):
        _fit(network, curriculum, context, checkpoint)
        state: NetworkState = {
            "traits": curriculum.features_state,
            "outputs": curriculum.outputs,
            "weights": exported(network),
            "silver_words": sum(silver.words for silver in context.network_silver),
        }
        if context.dev is not None:
            state["dev_las"] = _dev_las("The network alone", network, curriculum, context)
    checkpoint.finish(state)
    return state
