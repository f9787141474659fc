"""Training an encoder model: the encoder reads the treebank once, and the networks learn from its vectors."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import torch
import xxhash
from torch import Tensor, nn

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of, words_of
from parser_core.base.model_file import checksum_of
from parser_core.base.progress import track
from parser_core.base.threads import map_in_order
from parser_core.neural.encoder.files import find_encoder
from parser_core.neural.encoder.state import EncoderState, Identity, VectorsState
from parser_core.neural.encoder.vector_file import VectorFile
from parser_core.neural.encoder.word_pieces import probe_pieces
from parser_core.neural.network.config import Examples, NetworkConfig
from parser_core.neural.network.input_features import InputFeatureChoice, InputFeatures, extended_features
from parser_core.neural.network.outputs import OutputsState, answers_for, extended_outputs, learn_outputs, report_dev
from parser_core.neural.network.task import NetworkTask
from parser_core.neural.pytorch.compute import device_named, on_threads, seed_from, seeded
from parser_core.neural.pytorch.dropout import Dropout
from parser_core.neural.pytorch.encoder import adapters
from parser_core.neural.pytorch.encoder.calibration import Calibration, calibrate
from parser_core.neural.pytorch.encoder.encoder import Encoder, layers_read
from parser_core.neural.pytorch.encoder.pretrained import open_pretrained
from parser_core.neural.pytorch.ensemble import Ensemble, VectorsOf
from parser_core.neural.pytorch.network import Network
from parser_core.neural.pytorch.optimizer import OptimizerConfig, ScheduledOptimizer
from parser_core.neural.pytorch.training_loop import NetworkTrainer, Step, fit, shuffled_batches
from parser_core.neural.pytorch.words import EncodedWords
from parser_core.options.encoder import EncoderOptions
from parser_core.options.network import usual_epochs
from parser_core.sentence import in_batches
from parser_core.text.passage import Passage
from parser_core.treebank.trees import Trees

_WORDS_AT_ONCE = 4000
_DEV_REPORTS = 4
_RATE, _DROPOUT = 0.004, 0.33
_RATE_OF_ADAPTING, _EPOCHS_OF_ADAPTING, _FEWEST_WORDS_OF_ADAPTING = 0.001, 8, 20_000
_ADAPTER_RATE, _RATE_BESIDE_ADAPTERS, _ADAPTER_BATCH_WORDS = 0.001, 0.0005, 250
_INPUT_FEATURES = InputFeatureChoice(
    spelling="WORD SHAPE PREFIX2 PREFIX4 SUFFIX1 SUFFIX2 SUFFIX3 SUFFIX4 SUFFIX6",
    clusters="C6 CLUSTER",
    min_count=3,
    max_rows=40_000,
)


def _config(features: InputFeatures, encoder: Encoder) -> NetworkConfig:
    return {
        "traits": features.count,
        "trait_width": 48,
        "vector_shape": list(encoder.shape),
        "input_width": 256,
        "units": 160,
        "layers": 2,
        "analysis_width": 192,
        "arc_width": 160,
        "label_width": 160,
    }


def _batch_words(treebank_words: int) -> int:
    """A small treebank needs small batches, to have enough steps."""
    return int(np.clip(3 * treebank_words**0.5, 100, 2000))


def _vectors_state(encoder: Encoder, calibration: Calibration) -> VectorsState:
    state: VectorsState = {"layers_read": encoder.layers_read, "mean": calibration.mean, "spread": calibration.spread}
    if calibration.integer_inputs is not None:
        state["integer_inputs"] = calibration.integer_inputs
    return state


@dataclass(frozen=True)
class _Training:
    task: NetworkTask
    options: EncoderOptions
    encoder: Encoder
    features: InputFeatures
    outputs: OutputsState

    def examples(self, trees: Trees) -> Examples:
        answers = answers_for(trees, self.task.tagset, self.outputs)
        return Examples(trees.batch.lengths, self.features.of(trees.batch), answers)

    def vector_file(self, trees: Trees, title: str, recipe: str) -> AbstractContextManager[VectorFile]:
        """Encodes the trees into a file. `recipe` stands for all but the text that decides the vectors."""

        def encode(passage: Passage) -> Array:
            with on_threads(1):
                return self.encoder.vectors(passage)

        def compute() -> Iterator[Array]:
            batches = in_batches(trees.sentences, _WORDS_AT_ONCE)
            passages = (Passage.of([sentence.forms for sentence in batch]) for batch in batches)
            with track(title, len(trees.labels), "words") as advance:
                for vectors in map_in_order(encode, passages, self.task.schedule.threads):
                    advance(len(vectors))
                    yield vectors

        passage, folder = trees.batch.passage, self.options.vectors
        name = xxhash.xxh3_128_hexdigest((recipe + passage.text).encode() + passage.lengths.tobytes())
        kept_as = None if folder is None else Path(folder, f"{name}.vectors")
        return VectorFile(passage.lengths, self.encoder.shape).filled(compute, kept_as)

    def read_from(self, file: VectorFile) -> VectorsOf:
        return lambda sentences, _: torch.from_numpy(file.of(sentences)).to(self.encoder.device).float()

    def computed_for(self, trees: Trees) -> VectorsOf:
        def vectors_of(sentences: Array, _: Array) -> Tensor:
            return self.encoder.forward(Passage.of([trees.sentences[place].forms for place in sentences.tolist()]))

        return vectors_of

    def dev_scores(self, ensemble: Ensemble, vectors_of: VectorsOf, title: str) -> tuple[float, float]:
        assert self.task.dev is not None
        dev = self.examples(self.task.dev)
        found = ensemble.predict(dev.lengths, dev.features, vectors_of)
        return report_dev(title, found, dev.answers, self.task.dev, self.outputs)

    def _steps(
        self, networks: dict[int, Network], vectors_of: VectorsOf, batch_words: int
    ) -> Callable[[int], Iterator[Step]]:
        """The steps of an epoch, for networks that learn from the same batches. They are keyed by their numbers."""
        examples, seeds = self.examples(self.task.train), [seed_from(self.task.schedule.seed, one) for one in networks]
        dropouts = [Dropout(_DROPOUT, torch.Generator(self.encoder.device).manual_seed(seed)) for seed in seeds]
        random, starts = np.random.default_rng(seeds[0]), starts_of(examples.lengths)

        def loss(sentences: Array) -> Tensor:
            batch = examples.take(sentences)
            vectors = vectors_of(sentences, words_of(sentences, examples.lengths, starts))
            return torch.stack([one.loss(batch, own, vectors) for one, own in zip(networks.values(), dropouts)]).mean()

        def steps_of(epoch: int) -> Iterator[Step]:
            for sentences in shuffled_batches(examples.lengths, batch_words, random):
                yield Step([partial(loss, sentences)], int(examples.lengths[sentences].sum()))

        return steps_of

    def _optimizer(self, weights: Iterable[Tensor], epochs: int, batch_words: int, rate: float) -> ScheduledOptimizer:
        config = OptimizerConfig(epochs=epochs, batch_words=batch_words, rate=rate, dropout=_DROPOUT)
        return ScheduledOptimizer(weights, config, len(self.task.train.labels))

    def fit_networks(
        self, ensemble: Ensemble, epochs: int, recipe: str, rate: float = _RATE
    ) -> tuple[float, float] | None:
        """Trains each network apart, over the frozen encoder. Returns UAS and LAS on dev, if there is one."""
        task, scores, words = self.task, None, len(self.task.train.labels)
        reported = {round(epochs * step / _DEV_REPORTS) for step in range(1, _DEV_REPORTS + 1)}
        batch_words = _batch_words(words)
        with ExitStack() as files:
            train = files.enter_context(self.vector_file(task.train, "Encoding the treebank", recipe))
            dev = files.enter_context(self.vector_file(task.dev, "Encoding dev", recipe)) if task.dev else None
            trainers = []
            for number, network in enumerate(ensemble.networks):
                optimizer = self._optimizer(network.parameters(), epochs, batch_words, rate)
                steps = self._steps({number: network}, self.read_from(train), batch_words)
                trainers.append(NetworkTrainer(network, [optimizer], steps))
            with track("Training the networks", epochs * words * len(trainers), "words") as advance:
                for epoch in fit(trainers, range(1, epochs + 1), task.schedule.threads, advance):
                    if dev and epoch in reported:
                        scores = self.dev_scores(ensemble, self.read_from(dev), f"Epoch {epoch} of {epochs}")
        return scores

    def fit_adapters(self, ensemble: Ensemble) -> list[adapters.StoredAdapter]:
        """Trains adapters together with the networks, which all learn from the same pass of the encoder."""
        task, networks = self.task, ensemble.networks
        epochs = self.options.epochs_of_adapters(len(task.train.labels))
        optimizer_of = partial(self._optimizer, epochs=epochs, batch_words=_ADAPTER_BATCH_WORDS)
        steps = self._steps(dict(enumerate(networks)), self.computed_for(task.train), _ADAPTER_BATCH_WORDS)
        with seeded(task.schedule.seed), adapters.adapted(self.encoder.model) as own:
            optimizers = [optimizer_of([weight for one in own for weight in (one.down, one.up)], rate=_ADAPTER_RATE)]
            optimizers += [optimizer_of(network.parameters(), rate=_RATE_BESIDE_ADAPTERS) for network in networks]
            together = nn.ModuleList([*own, *networks])
            trainer = NetworkTrainer(together, optimizers, steps, threads_per_loss=task.schedule.threads)
            with track("Training the adapters", epochs * len(task.train.labels), "words") as advance:
                list(fit([trainer], range(epochs), 1, advance))
            return [adapter.stored() for adapter in own]


def _with_adapters(training: _Training, ensemble: Ensemble, vectors: VectorsState) -> VectorsState:
    """Trains and merges adapters into an encoder in floats. The networks keep the mean and spread that they know."""
    encoder = training.encoder
    stored = training.fit_adapters(ensemble)
    adapters.merge(encoder.model, stored)
    again = calibrate(encoder, training.task.train.sentences, training.options.integers)
    return {
        **_vectors_state(encoder, again._replace(mean=vectors["mean"], spread=vectors["spread"])),
        "adapters": stored,
    }


def _train(task: NetworkTask, options: EncoderOptions, epochs: int) -> EncoderState:
    train, device, found = task.train, device_named(options.device), find_encoder(options.name)
    pretrained = open_pretrained(found.folder, found.name, options.layers, whole=options.thorough)
    identity = Identity(
        name=found.name,
        revision=found.revision,
        checksum=pretrained.checksum,
        layers=pretrained.layers,
        probe=probe_pieces(pretrained.tokenizer),
    )
    encoder = Encoder(pretrained, layers_read(pretrained.layers), device)
    calibration = calibrate(encoder, train.sentences, options.integers)
    encoder.standardise(calibration.mean, calibration.spread)
    vectors, features = _vectors_state(encoder, calibration), _INPUT_FEATURES.learn([train.batch], task.lexicon)
    training = _Training(task, options, encoder, InputFeatures(features), learn_outputs(train, task.tagset))
    config = _config(training.features, encoder)
    decoding = task.decoding
    with seeded(task.schedule.seed):
        networks = [Network(config, training.outputs, EncodedWords(config)).to(device) for _ in range(options.ensemble)]
    ensemble = Ensemble(networks, training.outputs, decoding)
    scores = training.fit_networks(ensemble, epochs, identity["checksum"] + checksum_of(vectors))
    if options.epochs_of_adapters(len(train.labels)):
        calibration.back_to_floats()
        vectors = _with_adapters(training, ensemble, vectors)
        if task.dev is not None:
            scores = training.dev_scores(ensemble, training.computed_for(task.dev), "With adapters")
    state: EncoderState = {
        "identity": identity,
        "vectors": vectors,
        "traits": features,
        "outputs": training.outputs,
        "decoding": decoding,
        "design": config,
        "networks": [network.stored() for network in networks],
        "has_feats": train.has_feats,
        "epochs": epochs,
    }
    if scores:
        state["dev_uas"], state["dev_las"] = scores
    return state


def train_encoder_model(task: NetworkTask, options: EncoderOptions, epochs: int | None) -> EncoderState:
    with on_threads(1):
        return _train(task, options, epochs or usual_epochs(len(task.train.labels)))


def adapt_encoder_model(
    state: EncoderState, encoder: Encoder, task: NetworkTask, tag_numbers: Array, epochs: int | None
) -> EncoderState:
    """Trains the networks of a finished model further. Its `encoder`, with any adapters, stays as it is."""
    outputs = extended_outputs(state["outputs"], task.train, task.tagset, tag_numbers)
    features = extended_features(state["traits"], task.train.batch, _INPUT_FEATURES.min_count)
    training = _Training(task, EncoderOptions(state["identity"]["name"]), encoder, InputFeatures(features), outputs)
    config: NetworkConfig = {**state["design"], "traits": training.features.count}
    with seeded(task.schedule.seed):
        networks = [Network(config, outputs, EncodedWords(config)).to(encoder.device) for _ in state["networks"]]
    for network, stored in zip(networks, state["networks"]):
        network.restore(network.grown_from(stored, state["design"]["traits"]))
    epochs = epochs or max(_EPOCHS_OF_ADAPTING, _FEWEST_WORDS_OF_ADAPTING // len(task.train.labels))
    with on_threads(1):
        training.fit_networks(Ensemble(networks, outputs, state["decoding"]), epochs, "", _RATE_OF_ADAPTING)
    return {
        **state,
        "traits": features,
        "outputs": outputs,
        "design": config,
        "networks": [network.stored() for network in networks],
        "has_feats": state["has_feats"] or task.train.has_feats,
    }
