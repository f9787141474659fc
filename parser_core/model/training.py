"""Training a whole model, stage by stage. Each stage learns from the jackknifed output of those before it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from math import ceil
from pathlib import Path

from parser_core.base.model_file import VERSION, State, StoredModel
from parser_core.base.progress import log
from parser_core.features.batch import Field
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import slots
from parser_core.features.resources import CorpusResources
from parser_core.kernels.table import Table
from parser_core.learning.schedule import Schedule, folds_of
from parser_core.methods import tables_of
from parser_core.model.annotator import Annotator
from parser_core.model.joining import join
from parser_core.model.kinds import AFTER_NETWORK_ALONE, ENCODER_STAGES, STAGES
from parser_core.model.state import About, ModelState
from parser_core.neural.encoder.files import Placement
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.stages.consistency import consistent
from parser_core.stages.graph.parser import GraphState
from parser_core.stages.graph.training import train_graph_parser
from parser_core.stages.network.small import NetworkStage
from parser_core.stages.stage import BatchAnnotation, Request, SharedResources, Stage, TrainingContext
from parser_core.tokenizer.linear import TokenizerState
from parser_core.tokenizer.training import train_tokenizer
from parser_core.treebank.hidden_forms import hides_forms, with_shown_forms
from parser_core.treebank.silver import Silver
from parser_core.treebank.tagset import TagSet
from parser_core.treebank.trees import Trees
from parser_core.treebank.validity.constraints import Constraints
from parser_core.treebank.validity.profile import learn_profile

_MOST_TOKENIZER_WORDS = 500_000


@dataclass(frozen=True, kw_only=True)
class ForNetwork:
    """What the training of a neural model may be given besides."""

    silver: Sequence[Silver] = ()  # for the network alone, before any that the linear stages learn from too
    checkpoint: Path | None = None
    linear: Annotator | None = None  # the same model without the network, if it has been trained already


def _trained(stage: type[Stage], context: TrainingContext) -> State:
    """Also runs the stage on dev, which later stages choose their settings on."""
    state = context.once(stage.train) if stage.reusable else stage.train(context)
    if stage.feeds_later and not {"heads", "deprels"} & set(stage.columns):
        context.earlier.append(stage(state, context.shared))
        if context.dev is not None:
            request = Request(keep_tags=context.options.gold_tags)
            context.earlier[-1].annotate(BatchAnnotation(context.dev.sentences, context.dev.batch, request))
    return state


def _tokenizer(context: TrainingContext) -> TokenizerState:
    """It takes 3 KB a word to train, so beside an encoder it learns from only some stretches of a huge treebank."""
    shares = ceil(len(context.train.labels) / _MOST_TOKENIZER_WORDS) if context.options.encoder else 1
    sentences = compress(context.train.sentences, folds_of(len(context.train.sentences), shares) == 0)
    return train_tokenizer(list(sentences), context.shared.lexicon, context.schedule)


def _counting_crf(context: TrainingContext) -> GraphState:
    features = ["clusters"] if context.has_clusters else []
    shared = {name: getattr(context.options, name) for name in ("non_projective", "l2", "epochs", "templates")}
    options = TrainOptions("crf", features, **shared)
    return train_graph_parser(replace(context, options=options))


def _warn_of_foreign_tags(context: TrainingContext) -> None:
    counted = context.resources.tag_classes
    templates = [entry.template for table in context.shared.tables for entry in context.resources.layouts[table]]
    reads_tags = any(slot.field == Field.TAG for template in templates for slot in slots(template))
    if reads_tags and len(set(counted) - set(context.shared.tagset.class_names)) > len(counted) / 4:
        log.warning("The statistics were counted with other tags than this treebank's, so they will help less")


def _model_state(context: TrainingContext, order: Sequence[type[Stage]]) -> ModelState:
    options, tables = context.options, context.shared.tables
    stages = {stage.name: _trained(stage, context) for stage in order if stage.wanted(context)}
    return {
        "about": {
            "parser": "encoder" if options.encoder else "network" if options.network_alone else options.parser,
            "features": list(options.features),
            "sentences": len(context.train.sentences),
            "words": len(context.train.labels),
            "silver_words": context.silver.words if context.silver else 0,
            "statistics": context.resources.digest if tables else None,
            "options": options.as_record(),
        },
        "lexicon": context.shared.lexicon.state,
        "tagset": context.shared.tagset.state,
        "obedience": context.shared.constraints.profile,
        "tokenizer": context.once(_tokenizer),
        "stages": stages,
        "tables": {name: table.array if isinstance(table, Table) else table for name, table in tables.items()},
    }


def _neural_state(context: TrainingContext, given: ForNetwork) -> ModelState:
    """The network is trained first, since only its training resumes after a kill."""
    silver = [*given.silver, *([context.silver] if context.silver else [])]
    network = NetworkStage.train(replace(context, network_silver=silver, checkpoint=given.checkpoint))
    if context.options.network_alone:
        shared = replace(context.shared, outputs=network["outputs"])
        rest = _model_state(replace(context, shared=shared, dev=None), AFTER_NETWORK_ALONE)
    else:
        rest = given.linear.state if given.linear else _model_state(context, STAGES)
    about: About = {**rest["about"], "options": context.options.as_record()}
    return {**rest, "about": about, "stages": join(network, rest["stages"], context)}


class Trainer:
    """Trains models that have the same treebank, lexicon, seed, `gold_tags` and encoder, and so can share stages."""

    def __init__(
        self,
        treebank: Sequence[Sentence],
        dev: Sequence[Sentence],
        words: CorpusResources,
        schedule: Schedule,
    ) -> None:
        """Of `words`, the clusters and the vocabulary are taken."""
        self._hides_forms, treebank = hides_forms(treebank), consistent(list(map(with_shown_forms, treebank)))
        self._lexicon = Lexicon.build([sentence.forms for sentence in treebank], words.clusters, words.vocabulary)
        self._tagset, self._schedule = TagSet.induce(treebank), schedule
        self._constraints = Constraints(learn_profile(treebank), self._tagset)
        self._train = self._trees(treebank)
        self._dev = self._trees(list(map(with_shown_forms, dev))) if dev else None
        self._memory: dict[object, object] = {}

    def _trees(self, sentences: Sequence[Sentence]) -> Trees:
        return Trees.of(sentences, self._lexicon.encode([sentence.forms for sentence in sentences]))

    def context(
        self, options: TrainOptions, resources: CorpusResources, silver: Silver | None = None
    ) -> TrainingContext:
        tables = {name: resources.tables[name] for name in tables_of(options.features)}
        shared = SharedResources(self._lexicon, self._tagset, {**tables}, self._constraints)
        return TrainingContext(self._train, self._dev, shared, options, resources, self._schedule, self._memory, silver)

    def model(
        self,
        options: TrainOptions,
        resources: CorpusResources,
        *,
        with_crf: bool = False,
        silver: Silver | None = None,
        for_network: ForNetwork | None = None,
    ) -> Annotator:
        """`with_crf` adds a supervised CRF, so that the model can count generative statistics."""
        context = self.context(options, resources, silver)
        _warn_of_foreign_tags(context)
        if options.network is None:
            state = _model_state(context, ENCODER_STAGES if options.encoder else STAGES)
        else:
            state = _neural_state(context, for_network or ForNetwork())
        state["tokenizer"] = {**state["tokenizer"], "hides_forms": self._hides_forms}
        if with_crf and options.parser != "crf":
            state["crf"] = _counting_crf(context)
        return Annotator(
            StoredModel(VERSION, state), Placement(device=options.encoder.device if options.encoder else "cpu")
        )
