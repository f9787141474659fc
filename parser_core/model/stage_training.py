"""The ways to train a model's stages. Each stage learns from the jackknifed output of those before it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from math import ceil
from pathlib import Path
from typing import cast

from parser_core.base.model_file import State
from parser_core.kernels.table import Table
from parser_core.learning.schedule import folds_of
from parser_core.model.joining import join
from parser_core.model.state import ModelState
from parser_core.neural.encoder.files import Placement
from parser_core.neural.encoder.state import EncoderState
from parser_core.neural.network.state import NetworkState
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import Sentence
from parser_core.stages.network.encoder import EncoderStage
from parser_core.stages.network.small import NetworkStage
from parser_core.stages.stage import BatchAnnotation, Stage, TrainingContext
from parser_core.tokenizer.linear import TokenizerState
from parser_core.tokenizer.neural.training import SegmenterTraining
from parser_core.tokenizer.training import train_tokenizer
from parser_core.treebank.silver import Silver

_MOST_TOKENIZER_WORDS = 500_000


@dataclass(frozen=True, kw_only=True)
class ForNetwork:
    """What the training of a model with the small network may be given besides."""

    silver: Sequence[Silver] = ()  # for the network alone, before any that the linear stages learn from too
    checkpoint: Path | None = None
    linear: ModelState | None = None  # the same model without the network, if it has been trained already


Stages = Sequence[type[Stage]]
StageTraining = Callable[[TrainingContext, Stages, ForNetwork], ModelState]


def _trained(stage: type[Stage], context: TrainingContext) -> State:
    """Trains a stage, and runs it on dev, where later stages choose their settings."""
    state = context.once(stage.train) if stage.reusable else stage.train(context)
    if stage.feeds_later and not {"heads", "deprels"} & set(stage.columns):
        context.earlier.append(stage(state, context.shared))
        if context.dev is not None:
            request = ParseOptions(keep_tags=context.options.gold_tags)
            context.earlier[-1].annotate(BatchAnnotation(context.dev.sentences, context.dev.batch, request))
    return state


def _own_sentences(context: TrainingContext) -> Sequence[Sentence]:
    return context.train.sentences[: len(context.train.sentences) - context.related]


def _tokenizer(context: TrainingContext) -> TokenizerState:
    return train_tokenizer(_own_sentences(context), context.shared.lexicon, context.schedule)


def _sampled_sentences(context: TrainingContext) -> Sequence[Sentence]:
    """Only some stretches of a huge treebank, since a tokenizer takes 3 KB a word to train."""
    own = _own_sentences(context)
    return list(compress(own, folds_of(len(own), ceil(sum(map(len, own)) / _MOST_TOKENIZER_WORDS)) == 0))


def _sampled_tokenizer(context: TrainingContext) -> TokenizerState:
    return train_tokenizer(_sampled_sentences(context), context.shared.lexicon, context.schedule)


def _model_state(
    context: TrainingContext, stages: Stages, tokenizer: Callable[[TrainingContext], TokenizerState] = _tokenizer
) -> ModelState:
    tables = context.shared.tables
    states = {stage.name: _trained(stage, context) for stage in stages if stage.wanted(context)}
    return {
        "about": {
            "parser": context.options.parser,
            "features": list(context.options.features),
            "sentences": len(context.train.sentences),
            "words": len(context.train.labels),
            "silver_words": context.silver.words if context.silver else 0,
            "statistics": context.resources.digest if tables else None,
            "options": {},  # the trainer records those of the model's kind
        },
        "lexicon": context.shared.lexicon.state,
        "tagset": context.shared.tagset.state,
        "obedience": context.shared.constraints.profile,
        "tokenizer": context.once(tokenizer),
        "stages": states,
        "tables": {name: table.array if isinstance(table, Table) else table for name, table in tables.items()},
    }


def one_by_one(context: TrainingContext, stages: Stages, _: ForNetwork) -> ModelState:
    return _model_state(context, stages)


def beside_an_encoder(context: TrainingContext, stages: Stages, _: ForNetwork) -> ModelState:
    """Trains the stages, and then a segmenter over the finished encoder."""
    state = _model_state(context, stages, _sampled_tokenizer)
    assert context.options.encoder is not None
    own = cast(EncoderState, state["stages"][EncoderStage.name])
    stage = EncoderStage(own, replace(context.shared, placement=Placement(device=context.options.encoder.device)))
    read = own["vectors"]["layers_read"]
    layers = sorted({read[(len(read) - 1) // 2], read[-1]})
    training = SegmenterTraining(
        treebank=_sampled_sentences(context),
        dev=context.dev.sentences if context.dev else [],
        lexicon=context.shared.lexicon,
        schedule=context.schedule,
        encoder=partial(stage.atom_vectors, layers),
        encoder_layers=layers,
    )
    return {**state, "tokenizer": training.joined_with(state["tokenizer"])}


def _network(context: TrainingContext, given: ForNetwork) -> NetworkState:
    """Trains the small network. It comes before the other stages, since only its training resumes after a kill."""
    silver = [*given.silver, *([context.silver] if context.silver else [])]
    return NetworkStage.train(replace(context, network_silver=silver, checkpoint=given.checkpoint))


def network_beside_linear(context: TrainingContext, stages: Stages, given: ForNetwork) -> ModelState:
    """Trains the network and the linear stages apart, and then interpolates their scores."""
    network = _network(context, given)
    rest = given.linear or _model_state(context, stages[1:])
    return {**rest, "stages": join(network, stages[1:], rest["stages"], context, interpolate=True)}


def network_alone(context: TrainingContext, stages: Stages, given: ForNetwork) -> ModelState:
    """Trains the network, and then the stages that take its first choices."""
    network = _network(context, given)
    shared = replace(context.shared, outputs=network["outputs"])
    rest = _model_state(replace(context, shared=shared, dev=None), stages[1:])
    return {**rest, "stages": join(network, stages[1:], rest["stages"], context, interpolate=False)}
