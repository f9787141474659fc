"""From the keywords of `train` to typed options. `run` shares those that choose the kind of model."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from parser_core.base.files import PathLike
from parser_core.base.option import (
    Checked,
    Keywords,
    Limits,
    Option,
    Topic,
    declared,
    from_keywords,
    option,
    refuse_without,
    same_option,
)
from parser_core.options.encoder import EncoderOptions
from parser_core.options.network import NetworkOptions
from parser_core.options.training import TrainOptions
from treetally.training.word_files import WordFiles
from treetally_jobs.settings import CorpusOptions


@dataclass(frozen=True, kw_only=True)
class TrainerOptions(Checked):
    """How the treebank is read and the training is run. No model records these."""

    threads: int | None = option(
        None,
        "Default: all cores. The model is the same for any number.",
        Topic.EVERYDAY,
        limits=Limits(lambda threads: threads >= 1, "must be at least 1"),
    )
    encoding: str | None = same_option(CorpusOptions, "encoding", None)
    skip_invalid: bool = same_option(CorpusOptions, "skip_invalid", False)


@dataclass(frozen=True)
class NetworkSwitch:
    neural: bool = option(
        False, "Add a small network, for better trees. Only training it needs PyTorch.", Topic.NETWORK
    )


@dataclass(frozen=True)
class EncoderSwitch:
    encoder: str | None = option(
        None, "Build on this pretrained encoder: an id on Hugging Face, or a folder.", Topic.ENCODER
    )


LINEAR_OPTIONS = declared(TrainOptions, TrainerOptions, WordFiles)
NETWORK_OPTIONS = declared(NetworkSwitch, NetworkOptions)
TRAIN_OPTIONS = (*LINEAR_OPTIONS, *NETWORK_OPTIONS, *declared(EncoderSwitch, EncoderOptions))


def network_options(keywords: Keywords, dependent: Iterable[Option] = ()) -> NetworkOptions | None:
    """The small network's options, or None if none is asked for. Then the `dependent` options are refused too."""
    if from_keywords(NetworkSwitch, keywords).neural or keywords.get("network_only"):
        return from_keywords(NetworkOptions, keywords)
    refuse_without("--neural", [*declared(NetworkOptions), *dependent], keywords)
    return None


def encoder_options(name: PathLike | None, flag: str, keywords: Keywords) -> EncoderOptions | None:
    """The options of the encoder that `flag` has named, or None without one."""
    if name is not None:
        return from_keywords(EncoderOptions, keywords, name=os.fspath(name))
    refuse_without(flag, declared(EncoderOptions), keywords)
    return None
