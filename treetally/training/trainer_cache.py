"""Training several models of one treebank without repeating the stages that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from parser_core.base.option import Affects, values_affecting
from parser_core.base.threads import available_cores
from parser_core.features.dictionary import DictionaryRows
from parser_core.features.resources import CorpusResources
from parser_core.learning.schedule import Schedule
from parser_core.model.adapting import adapted
from parser_core.model.kinds import kind_asked_for
from parser_core.model.stage_training import ForNetwork
from parser_core.model.training import Trainer
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.treebank.silver import Silver
from treetally.model import Model
from treetally.training.records import with_records

_PACES_AFTER_RELATED = 1.0, 0.6


@dataclass
class TrainerCache:
    """Trains models of one treebank. Those with the same clusters and vocabulary share all but the parser."""

    treebank: list[Sentence]
    dev: list[Sentence]
    threads: int | None = None
    dictionary: DictionaryRows | None = None
    related: Sequence[Sentence] = ()  # in the treebank's conventions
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
            *values_affecting(options, Affects.EVERY_STAGE).values(),
            options.encoder,
            kind_asked_for(options).options,  # kinds that read different options share no stage
        )
        if key not in self._trainers:
            schedule = Schedule(options.seed, self.threads or available_cores())
            self._trainers[key] = Trainer(self.treebank, self.dev, words, schedule, self.dictionary, self.related)
        trainer = self._trainers[key]
        trained = trainer.model(options, resources, with_crf=with_crf, silver=silver, for_network=for_network)
        if self.related:  # the treebank has the last word
            schedule = Schedule(options.seed, self.threads or available_cores(), *_PACES_AFTER_RELATED)
            trained = adapted(trained, self.treebank, TrainOptions(runs=options.runs), schedule)
            trained.state["about"]["related_words"] = sum(map(len, self.related))
        if self.dictionary:
            trained.state["about"]["dictionary_rows"] = len(self.dictionary.forms)
        return Model(with_records(trained, [*self.treebank, *self.related], self.dev, resources.tokens))
