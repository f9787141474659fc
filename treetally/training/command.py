"""Training from files and statistics."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike, check_not_input, check_writable
from parser_core.base.option import Keywords, check_known, from_keywords
from parser_core.base.threads import available_cores
from parser_core.formats import ReadOptions
from parser_core.methods import DEFAULT_FEATURES, METHODS, needing_statistics, usable_by
from parser_core.model.kinds import kind_asked_for
from parser_core.model.stage_training import ForNetwork
from parser_core.options.training import TrainOptions
from treetally.catalogue.consent import agreeing
from treetally.evaluation.overlap import warn_of_overlap
from treetally.model import Model, load
from treetally.training.adapting import adapt, adapting_options
from treetally.training.related import in_conventions_of
from treetally.training.settings import TRAIN_OPTIONS, TrainerOptions, encoder_options, network_options
from treetally.training.silver import check_silver_options, read_silver
from treetally.training.trainer_cache import TrainerCache
from treetally.training.word_files import WordFiles
from treetally.treebanks import GivenTreebank, Treebank


def _default_features(stats: PathLike | None, parser: str) -> list[str]:
    """The default set if the store has what it needs, and otherwise whatever the store has."""
    if stats is None:
        return []
    from treetally_stats.storage.store import Store
    from treetally_stats.tables.loading import available_features

    manifest = Store(stats).manifest()
    stored, default = usable_by(parser, manifest["features"]), usable_by(parser, DEFAULT_FEATURES)
    if not stored:
        raise TreetallyError(f"the {parser} parser can use nothing in {stats}; count --features clusters,pairs")
    lacking = set(needing_statistics(default)) - set(available_features(manifest))
    if all(METHODS[name].dispensable for name in lacking):
        return [name for name in default if name not in lacking]
    return stored


def _options(
    settings: Keywords, features: str | Sequence[str] | None, stats: PathLike | None, word_files: WordFiles
) -> TrainOptions:
    encoder, network = encoder_options(settings.get("encoder"), "--encoder", settings), network_options(settings)
    options = from_keywords(TrainOptions, settings, encoder=encoder, network=network)
    kind = kind_asked_for(options)
    if features is None:
        features = [name for name in _default_features(stats, options.parser) if name in kind.features]
        # The small network takes embeddings even where no feature does.
        features += [name for name in word_files.features if name in kind.features or network is None]
    options = replace(options, features=features)
    kind.check(options)
    return options


def _check_output(output: PathLike, inputs: Sequence[PathLike | None], stats: PathLike | None) -> None:
    check_writable(output)
    check_not_input(output, inputs)
    if stats is not None:
        from treetally_stats.storage.store import Store

        Store(stats).check_not_owned(output)


def train(
    treebank: Treebank,
    output: PathLike | None = None,
    *,
    dev: Treebank | None = None,
    silver: Treebank | None = None,
    related: Treebank | None = None,
    from_model: Model | PathLike | None = None,
    stats: PathLike | None = None,
    features: str | Sequence[str] | None = None,
    paths: PathLike | None = None,
    embeddings: PathLike | None = None,
    dictionary: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
    threads: int | None = None,
    yes: bool = False,
    **settings: Any,
) -> Model:
    """Trains a model, and saves it if `output` is given. `settings` are the options of `treetally train`.

    `from_model` is a model to adapt, as `--from` is. `yes` agrees to fetch a treebank or a model that is given by name.
    """
    check_known(settings, TRAIN_OPTIONS)
    word_files = WordFiles(paths, embeddings, encoding, dictionary)
    threads = TrainerOptions(threads=threads or None).threads or available_cores()
    if from_model is None:
        options = _options(settings, features, stats, word_files)
    else:
        others = {"silver": silver, "related": related, "stats": stats, "features": features, **vars(word_files)}
        options = adapting_options({**settings, **others, "encoding": None})
    with agreeing(yes):
        training = GivenTreebank.of(treebank, "train")
        tuning, reading = training.companion(dev, "dev"), ReadOptions(format, encoding)
        silver_trees = None if silver is None else GivenTreebank.of(silver)
        related_trees = None if related is None else GivenTreebank.of(related, "train")
        base = from_model
        if base is not None and not isinstance(base, Model):
            base = load(base, encoder=settings.get("encoder"), device=settings.get("device"))
    if output is not None:
        inputs = [file for some in (training, tuning, silver_trees, related_trees) if some for file in some.files]
        _check_output(output, [*inputs, paths, embeddings, dictionary, base.path if base else None], stats)
    if silver_trees is not None:
        check_silver_options(options)
    trees = list(training.with_words(reading, skip_invalid))
    held_out = [] if tuning is None else list(tuning.with_words(reading, skip_invalid))
    warn_of_overlap(trees, held_out, "dev")
    checkpoint = Path(f"{os.fspath(output)}.checkpoint") if output is not None and options.network else None
    if base is not None:
        model = adapt(base, trees, held_out, options, threads)
    else:
        resources = word_files.load(options.features, stats, for_network=options.network is not None)
        packed = None if silver_trees is None else read_silver(silver_trees, encoding, skip_invalid)
        trainers = TrainerCache(trees, held_out, threads, word_files.dictionary_for(trees))
        if related_trees is not None:
            foreign = list(related_trees.with_words(reading, skip_invalid))
            trainers.related = in_conventions_of(TrainerCache(trees, [], threads), foreign, options.seed)
        model = trainers.train(options, resources, silver=packed, for_network=ForNetwork(checkpoint=checkpoint))
    if output is not None:
        model.save(output)
    if checkpoint is not None:
        checkpoint.unlink(missing_ok=True)
    return model
