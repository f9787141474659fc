"""Training from files and statistics."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike, check_not_input, check_writable
from parser_core.base.threads import available_cores
from parser_core.features.resources import CorpusResources
from parser_core.formats import ReadOptions
from parser_core.formats.io.streams import open_input
from parser_core.learning.schedule import Schedule
from parser_core.methods import DEFAULT_FEATURES, METHODS, needing_statistics, usable_by
from parser_core.methods.method import PARSERS
from parser_core.model.training import ForNetwork, Trainer
from parser_core.neural.extra import require_extra
from parser_core.options.encoder import EncoderOptions
from parser_core.options.network import NetworkOptions
from parser_core.options.training import ENCODER_FEATURES, TrainOptions, as_names, check_choices
from parser_core.sentence import Sentence
from parser_core.treebank.silver import Silver
from treetally.evaluation.overlap import warn_of_overlap
from treetally.model import Model
from treetally.training.records import with_records
from treetally.training.silver import check_silver_options, read_silver
from treetally.treebanks import GivenTreebank, Treebank

# The settings that only an encoder model has, with their names in `EncoderOptions`.
_ENCODER_SETTINGS = {
    "encoder_layers": "layers",
    **{name: name for name in ("ensemble", "adapter_epochs", "integers", "device", "vectors")},
}


def take_encoder_options(settings: dict[str, Any], key: str) -> EncoderOptions | None:
    """Removes them from `settings`, in which `key` names the encoder."""
    name, given = settings.pop(key, None), {setting: settings.pop(setting, None) for setting in _ENCODER_SETTINGS}
    given = {setting: value for setting, value in given.items() if value is not None}
    if name is None:
        if given:
            flag = "floats" if min(given) == "integers" and not given["integers"] else min(given).replace("_", "-")
            raise TreetallyError(f"--{flag} needs --{key}; add that, or leave it out")
        return None
    require_extra()
    return EncoderOptions(os.fspath(name), **{_ENCODER_SETTINGS[setting]: value for setting, value in given.items()})


def take_network_options(settings: dict[str, Any]) -> NetworkOptions | None:
    """Removes them from `settings`."""
    neural, alone = settings.pop("neural", False), bool(settings.pop("network_only", False))
    epochs, passes = settings.pop("network_epochs", None), settings.pop("silver_passes", None)
    if neural or alone:
        options = NetworkOptions(alone, epochs, passes)
        require_extra(options.flag, packages=["torch"])
        return options
    for flag, value in {"--network-epochs": epochs, "--silver-passes": passes}.items():
        if value is not None:
            raise TreetallyError(f"{flag} needs --neural; add that, or leave it out")
    return None


@dataclass
class WordFiles:
    """Clusters and embeddings that the user brings, instead of those of a store."""

    paths: PathLike | None = None
    embeddings: PathLike | None = None
    encoding: str | None = None

    @property
    def features(self) -> list[str]:
        files = {"clusters": self.paths, "transformed": self.embeddings}
        return [name for name, path in files.items() if path is not None]

    def left_to_store(self, features: Sequence[str]) -> list[str]:
        """Those of the features whose statistics must come from a store."""
        return [name for name in needing_statistics(features) if name not in self.features]

    def load(self, features: Sequence[str], stats: PathLike | None, *, for_network: bool = False) -> CorpusResources:
        """The network takes whatever embeddings there are, even if no feature does."""
        from treetally_stats.counts import loading
        from treetally_stats.storage.store import Store
        from treetally_stats.words import clusters, embedding_files

        stored = self.left_to_store(features)
        if stored and stats is None:
            raise TreetallyError(
                f"{stored[0]} features need statistics; make them with `treetally count MODEL PATH... -o STATS "
                f"--features {','.join(stored)}` and pass --stats STATS"
            )
        if for_network and stats is not None and self.embeddings is None:
            spare = loading.available_features(Store(stats).manifest())
            stored += ["transformed"] if "transformed" in spare and "transformed" not in stored else []
        resources = loading.load_resources(Store(stats), stored) if stats is not None else CorpusResources()
        if self.paths is not None and "clusters" in features:
            with open_input(self.paths) as stream:
                resources.clusters = clusters.read_paths(stream, str(self.paths), self.encoding)
        if self.embeddings is not None and ("transformed" in features or for_network):
            resources.embeddings = embedding_files.read_file(self.embeddings, self.encoding)
        return resources


@dataclass
class TrainerCache:
    """Trains models of one treebank. Those with the same clusters and vocabulary share all but the parser."""

    treebank: list[Sentence]
    dev: list[Sentence]
    threads: int | None = None
    _trainers: dict[tuple, Trainer] = field(default_factory=dict)

    def train(
        self,
        options: TrainOptions,
        resources: CorpusResources,
        *,
        with_crf: bool = False,
        silver: Silver | None = None,
        for_network: ForNetwork | None = None,
    ) -> Model:
        clusters = resources.clusters if "clusters" in options.features else None
        vocabulary = resources.vocabulary if "vocabulary" in options.features else None
        words = CorpusResources(clusters=clusters, vocabulary=vocabulary)
        key = (
            hash(tuple((clusters or {}).items())),
            vocabulary and vocabulary.counts.tobytes(),
            options.gold_tags,
            options.seed,
            options.encoder,
            options.network_alone,
        )
        if key not in self._trainers:
            schedule = Schedule(options.seed, self.threads or available_cores())
            self._trainers[key] = Trainer(self.treebank, self.dev, words, schedule)
        trainer = self._trainers[key]
        trained = trainer.model(options, resources, with_crf=with_crf, silver=silver, for_network=for_network)
        return Model(with_records(trained, self.treebank, self.dev, resources.tokens))


def _default_features(stats: PathLike | None, parser: str) -> list[str]:
    """The default set if the store has what it needs, and otherwise whatever the store has."""
    if stats is None:
        return []
    from treetally_stats.counts.loading import available_features
    from treetally_stats.storage.store import Store

    check_choices("parser", [parser], PARSERS)
    manifest = Store(stats).manifest()
    stored, default = usable_by(parser, manifest["features"]), usable_by(parser, DEFAULT_FEATURES)
    if not stored:
        raise TreetallyError(f"the {parser} parser can use nothing in {stats}; count --features clusters,pairs")
    lacking = set(needing_statistics(default)) - set(available_features(manifest))
    if all(METHODS[name].dispensable for name in lacking):
        return [name for name in default if name not in lacking]
    return stored


def train(
    treebank: Treebank,
    output: PathLike | None = None,
    *,
    dev: Treebank | None = None,
    silver: Treebank | None = None,
    stats: PathLike | None = None,
    features: str | Sequence[str] | None = None,
    paths: PathLike | None = None,
    embeddings: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
    threads: int | None = None,
    **settings: Any,
) -> Model:
    """Trains a model, and saves it if `output` is given. `settings` are the options of `treetally train`."""
    word_files, encoder = WordFiles(paths, embeddings, encoding), take_encoder_options(settings, "encoder")
    network = take_network_options(settings)
    if features is None:
        features = _default_features(stats, settings.get("parser", TrainOptions.parser)) + word_files.features
        if network is not None and network.alone:
            features = [name for name in features if name in ENCODER_FEATURES]
        elif encoder is not None:
            features = [name for name in features if name in (*ENCODER_FEATURES, *word_files.features)]
    options = TrainOptions(features=as_names(features), encoder=encoder, network=network, **settings)
    training, silver_trees = GivenTreebank.of(treebank, "train"), None if silver is None else GivenTreebank.of(silver)
    tuning, reading = training.companion(dev, "dev"), ReadOptions(format, encoding)
    if output is not None:
        check_writable(output)
        inputs = [file for some in (training, tuning, silver_trees) if some for file in some.files]
        check_not_input(output, [*inputs, paths, embeddings])
    if output is not None and stats is not None:
        from treetally_stats.storage.store import Store

        Store(stats).check_not_owned(output)
    if silver_trees is not None:
        check_silver_options(options)
    trees = list(training.with_words(reading, skip_invalid))
    held_out = [] if tuning is None else list(tuning.with_words(reading, skip_invalid))
    warn_of_overlap(trees, held_out, "dev")
    resources = word_files.load(options.features, stats, for_network=network is not None)
    packed = None if silver_trees is None else read_silver(silver_trees, encoding, skip_invalid)
    checkpoint = Path(f"{os.fspath(output)}.checkpoint") if output is not None and network is not None else None
    trainers = TrainerCache(trees, held_out, threads)
    model = trainers.train(options, resources, silver=packed, for_network=ForNetwork(checkpoint=checkpoint))
    if output is not None:
        model.save(output)
    if checkpoint is not None:
        checkpoint.unlink(missing_ok=True)
    return model
