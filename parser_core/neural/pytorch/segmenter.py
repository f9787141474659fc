"""A segmenter's network in PyTorch: its layers, its training, and its export to integers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from math import ceil

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of
from parser_core.base.progress import track
from parser_core.neural.dense.layer import ACTIVATION_LIMIT, ACTIVATION_UNIT
from parser_core.neural.dense.quantising import quantised_rows
from parser_core.neural.pytorch.compute import as_array, on_threads, seed_from, seeded
from parser_core.neural.pytorch.dropout import Dropout
from parser_core.neural.pytorch.network import BiLstm
from parser_core.neural.pytorch.optimizer import OptimizerConfig, ScheduledOptimizer
from parser_core.neural.pytorch.small.export import exported_gates, exported_layer
from parser_core.neural.pytorch.training_loop import NetworkTrainer, Step, fit
from parser_core.neural.pytorch.words import summed_features
from parser_core.neural.segmenter.forward import UNITS_PER_BYTE, SegmenterWeights
from parser_core.neural.segmenter.task import NO_CHOICE, SegmenterExamples, SegmenterTask

_FEATURE_WIDTH, _VECTOR_WIDTH, _UNITS, _HIDDEN_WIDTH = 48, 96, 64, 96
_STRETCH, _STRETCHES = 48, 8  # atoms in each, and how many make a part of a step
_PARTS = 2  # of a step, which threads can share out
_USUAL_STEPS, _FEWEST_EPOCHS, _MOST_EPOCHS = 500, 12, 30
_SILVER_STEPS, _FEWEST_SILVER_EPOCHS = 3000, 3
_RATE, _TABLE_RATE = 0.004, 0.05
_DROPOUT = 0.3
_SMOOTHING = 0.002
_GOLD_SHARE = 0.25  # of the parts, among silver ones


class SegmenterNetwork(nn.Module):
    """An atom is the sum of its features, beside its projected vectors. A BiLSTM and a hidden layer read those."""

    def __init__(self, task: SegmenterTask) -> None:
        super().__init__()
        vectors = task.treebank.vectors
        width = _FEATURE_WIDTH + (0 if vectors is None else _VECTOR_WIDTH)
        self.features = nn.Parameter(torch.zeros(task.feature_rows, _FEATURE_WIDTH))
        self.from_vectors = None if vectors is None else nn.Linear(vectors.shape[1], _VECTOR_WIDTH)
        self.recurrent = BiLstm(width, _UNITS)
        self.hidden = nn.Linear(width + 2 * _UNITS, _HIDDEN_WIDTH)
        self.ends = nn.Linear(_HIDDEN_WIDTH, 2)
        self._members = torch.tensor(list(chain.from_iterable(task.rule_components)))
        self._starts = torch.tensor(starts_of(np.array(list(map(len, task.rule_components)))))
        self.components = nn.Parameter(torch.zeros(int(self._members.max()) + 1, _HIDDEN_WIDTH + 1))

    def rules(self) -> tuple[Tensor, Tensor]:
        """Each rule's weights and bias, as the sum of its components'."""
        summed = functional.embedding_bag(self._members, self.components, self._starts, mode="sum")
        return summed[:, :-1], summed[:, -1]

    def read(self, features: Tensor, vectors: Tensor | None, stretches: int, dropout: Dropout) -> Tensor:
        """The hidden state of each atom, in so many stretches of one length: [atoms, hidden width]."""
        inputs = summed_features(features, self.features, dropout, sparse=True)
        inputs = inputs.clamp(-ACTIVATION_LIMIT, ACTIVATION_LIMIT)
        if self.from_vectors is not None and vectors is not None:
            scaled = vectors.float().view(stretches, -1, vectors.shape[1]) * (UNITS_PER_BYTE / ACTIVATION_UNIT)
            projected = functional.relu6(self.from_vectors(dropout(scaled, (stretches, 1, vectors.shape[1]))))
            whole_atoms = (len(inputs), 1)
            inputs = torch.cat([dropout(inputs, whole_atoms), dropout(projected.flatten(0, 1), whole_atoms, 0.3)], 1)
        reversal = torch.arange(len(inputs)).view(stretches, -1).flip(1).flatten()
        states = self.recurrent(dropout(inputs.view(stretches, -1, inputs.shape[1])), reversal)
        return dropout(functional.relu6(self.hidden(dropout(torch.cat([inputs, states.flatten(0, 1)], 1)))))

    def loss(self, examples: SegmenterExamples, atoms: Array, dropout: Dropout) -> Tensor:
        """The summed cross-entropy of ends and rules, on some stretches: `atoms` is [stretches, their atoms]."""
        rows = atoms.ravel()
        vectors = None if examples.vectors is None else torch.from_numpy(examples.vectors[rows])
        hidden = self.read(torch.from_numpy(examples.features[rows]), vectors, len(atoms), dropout)
        ends = torch.from_numpy(examples.ends[rows]).float()
        asked = torch.stack([torch.ones(len(ends)), ends[:, 0]], 1)  # a sentence ends only where a token does
        targets = ends + _SMOOTHING * (1 - 2 * ends)
        total = functional.binary_cross_entropy_with_logits(self.ends(hidden), targets, asked, reduction="sum")
        choices = examples.choices[rows]
        deciding, _ = np.nonzero(choices != NO_CHOICE)
        fitting = torch.from_numpy(examples.fitting[choices[choices != NO_CHOICE]]).long()
        scores = functional.linear(hidden[deciding], *self.rules()).gather(1, fitting.clamp(min=0))
        return total - scores.masked_fill(fitting < 0, -torch.inf).log_softmax(1)[:, 0].sum()

    def exported(self) -> SegmenterWeights:
        weights: SegmenterWeights = {
            "features": quantised_rows(as_array(self.features)),
            "recurrent": [exported_gates(self.recurrent.rightward), exported_gates(self.recurrent.leftward)],
            "hidden": exported_layer(self.hidden.weight, self.hidden.bias),
            "ends": exported_layer(self.ends.weight, self.ends.bias),
            "rules": exported_layer(*self.rules()),
        }
        if self.from_vectors is not None:
            weights["from_vectors"] = exported_layer(self.from_vectors.weight, self.from_vectors.bias)
        return weights


def _stretches(atoms: int, random: np.random.Generator) -> Iterator[Array]:
    """Endless batches of stretches, [stretches, their atoms]. Each pass over the atoms cuts them anew."""
    size = min(_STRETCH, atoms)
    while True:
        starts = np.arange(-random.integers(size), atoms, size).clip(0, atoms - size)
        for some in np.array_split(random.permutation(starts), max(len(starts) // _STRETCHES, 1)):
            yield some[:, None] + np.arange(size)


def _steps_for(task: SegmenterTask, step_atoms: int) -> int:
    steps, fewest = (_SILVER_STEPS, _FEWEST_SILVER_EPOCHS) if task.silver else (_USUAL_STEPS, _FEWEST_EPOCHS)
    in_epoch = ceil(len((task.silver or task.treebank).ends) / step_atoms)
    return min(max(steps, fewest * in_epoch), _MOST_EPOCHS * in_epoch)


def train_segmenter_network(task: SegmenterTask) -> SegmenterWeights:
    random, step_atoms = np.random.default_rng(task.seed), _PARTS * _STRETCHES * _STRETCH
    gold, silver = ((own, _stretches(len(own.ends), random)) for own in (task.treebank, task.silver or task.treebank))
    count = _steps_for(task, step_atoms)
    with seeded(task.seed):
        network = SegmenterNetwork(task)

    def loss_for(step: int, part: int) -> Callable[[], Tensor]:
        examples, batches = silver if task.silver and random.random() >= _GOLD_SHARE else gold
        dropout = Dropout(_DROPOUT, torch.Generator().manual_seed(seed_from(task.seed, step, part)))
        return partial(network.loss, examples, next(batches), dropout)

    def steps_of(_: int) -> Iterator[Step]:
        return (Step([loss_for(step, part) for part in range(_PARTS)], step_atoms) for step in range(count))

    config = OptimizerConfig(epochs=1, batch_words=step_atoms, rate=_RATE, dropout=_DROPOUT, table_rate=_TABLE_RATE)
    optimizer = ScheduledOptimizer(network.parameters(), config, count * step_atoms, network.features)
    with (
        on_threads(1),
        torch.sparse.check_sparse_tensor_invariants(False),
        track("Training the segmenter", count, "steps") as advance,
    ):
        trainer = NetworkTrainer(network, [optimizer], steps_of)
        list(fit([trainer], [0], task.threads, lambda atoms: advance(atoms / step_atoms)))
        return network.exported()
