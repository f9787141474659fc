"""Training whole models of any kind on one treebank."""

from collections.abc import Sequence
from dataclasses import replace

from parser_core.base.model_file import VERSION, StoredModel
from parser_core.base.progress import log
from parser_core.features.batch import Field
from parser_core.features.dictionary import DictionaryRows
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import slots
from parser_core.features.resources import CorpusResources
from parser_core.learning.schedule import Schedule
from parser_core.methods import tables_of
from parser_core.model.annotator import Annotator
from parser_core.model.consistency import consistent
from parser_core.model.kinds import kind_asked_for, recorded_options
from parser_core.model.stage_training import ForNetwork
from parser_core.neural.encoder.files import Placement
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.stages.graph.parser import GraphState
from parser_core.stages.graph.training import train_graph_parser
from parser_core.stages.stage import SharedResources, TrainingContext
from parser_core.treebank.hidden_forms import hides_forms, with_shown_forms
from parser_core.treebank.silver import Silver
from parser_core.treebank.tagset import MAX_CLASSES, TagSet
from parser_core.treebank.trees import Trees
from parser_core.treebank.validity.constraints import Constraints
from parser_core.treebank.validity.profile import learn_profile

_CLASSES_WITH_RELATED = 30  # the XPOS of related trees are guesses, on which a parser should not lean


def _counting_crf(context: TrainingContext) -> GraphState:
    features = ["clusters"] if context.has_clusters else []
    kept = {name: getattr(context.options, name) for name in ("non_projective", "l2", "epochs", "templates")}
    options = TrainOptions("crf", features, **kept)
    return train_graph_parser(replace(context, options=options))


def _warn_of_foreign_tags(context: TrainingContext) -> None:
    counted = context.resources.tag_classes
    templates = [entry.template for table in context.shared.tables for entry in context.resources.layouts[table]]
    reads_tags = any(slot.field == Field.TAG for template in templates for slot in slots(template))
    if reads_tags and len(set(counted) - set(context.shared.tagset.class_names)) > len(counted) / 4:
        log.warning("The statistics were counted with other tags than this treebank's, so they will help less")


class Trainer:
    """Trains models that have the same treebank, lexicon, seed, `gold_tags` and encoder, and so can share stages."""

    def __init__(
        self,
        treebank: Sequence[Sentence],
        dev: Sequence[Sentence],
        words: CorpusResources,
        schedule: Schedule,
        dictionary: DictionaryRows | None = None,
        related: Sequence[Sentence] = (),
    ) -> None:
        """Builds the lexicon, with the clusters and the vocabulary of `words`, and the tag set.

        `related` are more trees in the treebank's conventions, from which all but the tokenizer learn.
        """
        self._hides_forms, treebank = hides_forms(treebank), consistent(list(map(with_shown_forms, treebank)))
        self._lexicon = Lexicon.build(
            [sentence.forms for sentence in treebank], words.clusters, words.vocabulary, dictionary
        )
        self._tagset = TagSet.induce([*treebank, *related], _CLASSES_WITH_RELATED if related else MAX_CLASSES)
        self._schedule = schedule
        self._constraints = Constraints(learn_profile(treebank), self._tagset)
        self._train, self._related = self._trees([*treebank, *related]), len(related)
        self._dev = self._trees(list(map(with_shown_forms, dev))) if dev else None
        self._memory: dict[object, object] = {}

    def _trees(self, sentences: Sequence[Sentence]) -> Trees:
        return Trees.of(sentences, self._lexicon.encode([sentence.forms for sentence in sentences]))

    def context(
        self, options: TrainOptions, resources: CorpusResources, silver: Silver | None = None
    ) -> TrainingContext:
        tables = {name: resources.tables[name] for name in tables_of(options.features)}
        shared = SharedResources(self._lexicon, self._tagset, {**tables}, self._constraints)
        return TrainingContext(
            self._train, self._dev, shared, options, resources, self._schedule, self._memory, silver, self._related
        )

    def model(
        self,
        options: TrainOptions,
        resources: CorpusResources,
        *,
        with_crf: bool = False,
        silver: Silver | None = None,
        for_network: ForNetwork | None = None,
    ) -> Annotator:
        """Trains a model. `with_crf` adds a supervised CRF, so that the model can count generative statistics."""
        context = self.context(options, resources, silver)
        _warn_of_foreign_tags(context)
        kind = kind_asked_for(options)
        state = kind.train(context, kind.stages, for_network or ForNetwork())
        recorded = recorded_options(options)
        state["about"] = {**state["about"], "parser": kind.parser_name or options.parser, "options": recorded}
        state["tokenizer"] = {**state["tokenizer"], "hides_forms": self._hides_forms}
        if with_crf and options.parser != "crf":
            state["crf"] = _counting_crf(context)
        return Annotator(
            StoredModel(VERSION, state), Placement(device=options.encoder.device if options.encoder else "cpu")
        )
