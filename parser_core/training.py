"""Training a whole model, stage by stage. Each stage learns from the jackknifed output of the one before."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from parser_core import sources
from parser_core.annotator import Annotator, open_parser
from parser_core.decoders import DECODERS
from parser_core.features.lexicon import Lexicon
from parser_core.features.table import Table
from parser_core.learning import fusion
from parser_core.learning.online import train_online
from parser_core.learning.schedule import Schedule
from parser_core.model_file import State
from parser_core.options import TrainOptions
from parser_core.progress import log
from parser_core.resources import Resources
from parser_core.sentence import Sentence
from parser_core.sources.specs import Setting
from parser_core.stages.labeller import Labeller
from parser_core.stages.pruner import MARGIN, WIDE_MARGIN, Priors, train_pruner
from parser_core.stages.tagger import Tagger
from parser_core.stages.tagset import TagSet
from parser_core.stages.transition_parser import TransitionParser, train_guide, train_transitions
from parser_core.stages.trees import Trees
from parser_core.tokenizer.training import train_tokenizer

CROSSING_SHARE = 0.004  # of arcs; above it, a treebank gets a non-projective parser
REATTACH_THRESHOLD = 0.0


class Trainer:
    """Holds the stages that do not depend on the parser, so that several models of one treebank can share them."""

    def __init__(
        self,
        treebank: Sequence[Sentence],
        dev: Sequence[Sentence],
        clusters: dict[str, str] | None,
        gold_tags: bool,
        schedule: Schedule,
    ) -> None:
        self._treebank, self._schedule, self._clusters = treebank, schedule, clusters is not None
        self._lexicon = Lexicon.build((sentence.forms for sentence in treebank), clusters)
        self._tagset = TagSet.induce(treebank)
        self._train = self._trees(treebank)
        self._dev = self._trees(dev) if dev else None
        batch, tags = self._train.batch, self._tagset.numbers(treebank)
        self._tagger = Tagger.train(batch, tags, self._tagset, self._clusters, schedule)
        if gold_tags:
            self._tagset.write_known(batch, tags)
        if self._dev is not None and gold_tags:
            self._tagset.write_known(self._dev.batch, self._tagset.numbers(dev))
        elif self._dev is not None:
            self._tagger.tag(self._dev.batch)

    def _trees(self, sentences: Sequence[Sentence]) -> Trees:
        return Trees.of(sentences, self._lexicon.encode([sentence.forms for sentence in sentences]))

    @cached_property
    def _common(self) -> State:
        train = self._train
        return {
            "lexicon": self._lexicon.state,
            "tagset": self._tagset.state,
            "tagger": self._tagger.state,
            "labeller": Labeller.train(train.batch, train.heads, train.labels, self._clusters, self._schedule).state,
            "tokenizer": train_tokenizer(self._treebank, self._schedule),
        }

    @cached_property
    def _pruner(self) -> tuple[State, Priors]:
        return train_pruner(self._train.batch, self._train.heads, self._clusters, self._schedule)

    @cached_property
    def _guide(self) -> State:
        state = train_guide(self._train, self._clusters, self._schedule)
        if self._dev is not None:
            TransitionParser(state, {}).write_guide(self._dev.batch)
        return state

    def model(self, options: TrainOptions, resources: Resources, with_crf: bool = False) -> Annotator:
        """`with_crf` adds a supervised CRF, so that the model can count generative statistics."""
        tables: dict[str, Any] = {name: resources.tables[name] for name in options.features if name in resources.tables}
        foreign = set(resources.tag_classes) - set(self._tagset.class_names)
        if {"meta", "generative"} & tables.keys() and len(foreign) > len(resources.tag_classes) / 4:
            log.warning("The statistics were counted with other tags than this treebank's, so they will help less")
        state = {**self._common, **({"guide": self._guide} if "guide" in options.features else {})}
        if options.parser == "arc-eager":
            pairs = options.pair_features if "pairs" in tables else ()
            arguments = self._clusters, tables, pairs, options.epochs, self._schedule
            state["parser"] = train_transitions(self._train, self._dev, *arguments)
        else:
            state["parser"] = self._graph_parser(options, resources, tables)
        if with_crf and options.parser != "crf":
            plain = TrainOptions("crf", ["clusters"] * self._clusters, non_projective=options.non_projective)
            state["crf"] = self._graph_parser(plain, resources, {})
        state["tables"] = {name: table.array if isinstance(table, Table) else table for name, table in tables.items()}
        state["about"] = {
            "parser": options.parser,
            "features": list(options.features),
            "sentences": len(self._treebank),
            "words": len(self._train.labels),
            "statistics": resources.digest if tables else None,
            "options": options.as_record(),
        }
        return Annotator(state)

    def _design(self, options: TrainOptions, resources: Resources, names: Sequence[str]) -> State:
        crossing = options.non_projective
        crossing = self._train.crossing_share > CROSSING_SHARE if crossing is None else crossing
        decoder = ("edmonds" if crossing else "eisner") if options.parser == "crf" else options.parser
        setting = Setting(
            options, resources, DECODERS[decoder]().kinds, len(self._train.labels), len(self._tagset.classes)
        )
        return {
            "decoder": decoder,
            "reattach": REATTACH_THRESHOLD if crossing and decoder != "edmonds" else None,
            "single_root": self._train.single_root,
            "pruner": {**self._pruner[0], "margin": WIDE_MARGIN if options.counted else MARGIN},
            "sources": sources.specify(["pruner", *names], setting),
        }

    def _graph_parser(self, options: TrainOptions, resources: Resources, tables: dict[str, Any]) -> State:
        added = [name for name in options.features if name != "transformed"]
        ordinary = self._design(options, resources, ["base", *added])
        if "transformed" not in options.features:
            return self._fit(ordinary, options, tables)
        assert resources.embeddings is not None
        design = self._design(options, resources, ["transformed", *added])
        tables |= fusion.transformation_tables(design["sources"], resources.embeddings, self._train)
        transformed = self._fit(design, options, tables)
        ordinary = ordinary if options.fusion == 1 else self._fit(ordinary, options, tables)
        return fusion.fuse(ordinary, transformed, options.fusion, tables, self._dev)

    def _fit(self, design: State, options: TrainOptions, tables: dict[str, Any]) -> State:
        train, dev, priors = self._train, self._dev, self._pruner[1]
        if options.parser != "crf":
            return train_online(design, tables, train, priors, dev, options, self._schedule)
        from parser_core.learning.crf import train_crf  # SciPy is slow to import

        state = train_crf(design, tables, train, priors, options.l2, options.epochs, self._schedule.threads)
        if dev is not None:
            state["dev_uas"] = dev.attachment(open_parser(state, tables).parse(dev.batch))
        return state
