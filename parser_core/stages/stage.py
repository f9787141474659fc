"""The interface of a stage, and what a stage is given to train on and to annotate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from parser_core.base.arrays import Array
from parser_core.base.model_file import State
from parser_core.features.batch import Batch
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import expand
from parser_core.features.resources import CorpusResources
from parser_core.learning.schedule import Schedule
from parser_core.neural.encoder.files import Placement
from parser_core.neural.network.decoding import Decoding
from parser_core.neural.network.outputs import OutputsState
from parser_core.neural.network.scores import NetworkScores
from parser_core.neural.network.task import NetworkTask
from parser_core.options.parsing import ParseOptions
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.sources.spec import OpenTable
from parser_core.treebank.given import GivenAnnotation
from parser_core.treebank.silver import Portion, Silver
from parser_core.treebank.tagset import TagSet
from parser_core.treebank.trees import Trees
from parser_core.treebank.validity.constraints import Constraints

OwnState = TypeVar("OwnState", bound=State)
Result = TypeVar("Result")
_CROSSING_SHARE = 0.004  # of arcs; above it, a treebank gets a non-projective parser
_SILVER_PER_GOLD = 20
_MIDDLING_TREEBANK, _GROWTH = 50_000, 0.55
_ENOUGH_ROOM = 70_000  # in words, beyond which more costs speed and gains little


@dataclass(frozen=True)
class SharedResources:
    """What all the stages of a model share."""

    lexicon: Lexicon
    tagset: TagSet
    tables: dict[str, OpenTable]
    constraints: Constraints
    placement: Placement = Placement()
    outputs: OutputsState | None = None  # the classes of the small network, if there is one


@dataclass
class BatchAnnotation:
    """A batch of sentences on its way through the stages, with what has been predicted so far."""

    sentences: Sequence[Sentence]  # empty if they came as a passage; the batch always has the words
    batch: Batch  # a stage leaves its findings in the fields, for the templates of later ones
    request: ParseOptions
    columns: dict[str, Array] = field(default_factory=dict)  # what is predicted so far, with a value per word
    tags: Array | None = None  # the numbers of the tags that `keep_tags` keeps, if there are no sentences
    network_scores: NetworkScores | None = None  # the small network's, once it has read the words
    margins: Array | None = None  # for confidence: by word, some measures of how far its head was ahead of others
    priors_as_tagged: Array | None = None  # if it is there, a linear parser fills it as `GraphParser.parse` says

    @cached_property
    def given(self) -> GivenAnnotation | None:
        """What the input says of its words, if all of that is to be kept."""
        return GivenAnnotation(self.sentences) if self.request.keep_annotation and self.sentences else None

    def allowed_tags(self, tagset: TagSet) -> Array | None:
        return self.given.allowed_tags(tagset) if self.given else None

    def with_given_labels(self, costs: Array, labels: Sequence[str]) -> Array:
        """The costs [words, labels], in which any label that contradicts a given one is out of the question."""
        if self.given is None:
            return costs
        costs = costs + self.given.label_penalties(labels)
        return costs - costs.min(1, keepdims=True)

    def annotated(self) -> list[Sentence]:
        """Copies of the sentences, with the predicted columns."""
        copies, ends = list(map(Sentence.copy, self.sentences)), list(accumulate(self.batch.lengths.tolist()))
        for name, values in self.columns.items():
            listed = values.tolist()
            for sentence, start, end in zip(copies, [0, *ends], ends):
                setattr(sentence, name, listed[start:end])
        return copies

    def as_written(self, name: str) -> Array | None:
        """A predicted column, with the input's own values unless they are to be replaced."""
        values = self.columns.get(name)
        if values is not None and self.given:
            return self.given.kept_in(name, values)
        if values is None or self.request.replace or not any(getattr(one, name) for one in self.sentences):
            return values
        values = values.copy()
        for sentence, end in zip(self.sentences, accumulate(map(len, self.sentences))):
            if own := getattr(sentence, name):
                values[end - len(own) : end] = own
        return values

    def kept_tags(self, tagset: TagSet) -> Array | None:
        """The number of each word's given tag, or None unless the input's tags are to be kept."""
        if not self.request.keep_tags:
            return None
        return tagset.numbers(self.sentences) if self.tags is None else self.tags


@dataclass(frozen=True)
class Declared:
    """A classifier's templates, by what they need."""

    plain: str
    _: KW_ONLY
    with_clusters: str = ""
    with_feats: str = ""
    with_vocabulary: str = ""
    with_dictionary: str = ""


@dataclass(frozen=True)
class TrainingContext:
    """What the stages of one model are trained on."""

    train: Trees  # its batch has the jackknifed findings of the stages trained so far
    dev: Trees | None  # its batch has their ordinary findings
    shared: SharedResources
    options: TrainOptions
    resources: CorpusResources
    schedule: Schedule
    memory: dict[object, Any]  # the results of `once`
    silver: Silver | None = None
    related: int = 0  # the last sentences of `train` are of a related treebank, whose tokens teach nothing
    earlier: list["Stage"] = field(default_factory=list)  # the stages trained so far that come before parsing
    network_silver: Sequence[Silver] = ()  # what the small network learns from, in turn, before the treebank
    checkpoint: Path | None = None  # the file from which its training resumes

    @property
    def has_clusters(self) -> bool:
        return self.shared.lexicon.has_clusters

    @property
    def allows_crossing(self) -> bool:
        chosen = self.options.non_projective
        return self.train.crossing_share > _CROSSING_SHARE if chosen is None else chosen

    @property
    def first_order_decoding(self) -> Decoding:
        return {"decoder": "edmonds" if self.allows_crossing else "eisner", "single_root": self.train.single_root}

    @property
    def network_task(self) -> NetworkTask:
        return NetworkTask(
            train=self.train,
            dev=self.dev,
            lexicon=self.shared.lexicon,
            tagset=self.shared.tagset,
            schedule=self.schedule,
            decoding=self.first_order_decoding,
            embeddings=self.resources.embeddings,
            silver=self.network_silver,
            checkpoint=self.checkpoint,
        )

    def templates(self, declared: Declared) -> list[str]:
        """The declared templates that this treebank and these statistics allow."""
        allowed = [
            (declared.plain, True),
            (declared.with_clusters, self.has_clusters),
            (declared.with_feats, self.train.has_feats),
            (declared.with_vocabulary, self.shared.lexicon.vocabulary is not None),
            (declared.with_dictionary, self.shared.lexicon.dictionary is not None),
        ]
        return expand(";".join(text for text, usable in allowed if usable))

    def portions(self, epoch: int, epochs: int, silver_passes: int = 1) -> Iterator[Portion]:
        """Yields the training data of one epoch (counted from 0) in portions, each with a share of the treebank and of
        any silver trees. Earlier stages annotate the silver trees here. They never trained on them, so no jackknifing
        is needed.
        """
        if self.silver is None:
            yield Portion()
            return
        share = self.silver.shares(self.schedule.seed, epochs, silver_passes)[epoch]
        repeats = self.silver.gold_repeats(len(self.train.labels), epochs, silver_passes)
        for number, sentences in enumerate(share):
            trees = self.silver.trees(sentences, self.shared.lexicon) if len(sentences) else None
            if trees is not None:
                for stage in self.earlier:
                    stage.annotate(BatchAnnotation(trees.sentences, trees.batch, ParseOptions()))
            yield Portion(trees, number, len(share), repeats)

    def words_to_learn(self, epochs: int, silver_passes: int = 1) -> int:
        """How many words the portions of all the epochs have together."""
        gold = len(self.train.labels)
        if self.silver is None:
            return epochs * gold
        return epochs * gold * self.silver.gold_repeats(gold, epochs, silver_passes) + silver_passes * self.silver.words

    @property
    def sizing_words(self) -> int:
        """What classifiers are sized by. Distinct features grow more slowly than a treebank does.

        A small treebank gets twice the room, which costs little, and spares its rare features most collisions.
        """
        grown = _MIDDLING_TREEBANK * (len(self.train.labels) / _MIDDLING_TREEBANK) ** _GROWTH
        return int(max(grown, min(2 * grown, _ENOUGH_ROOM)))

    @property
    def parser_sizing_words(self) -> int:
        """A parser loses by colliding weights, and so gets more room. Silver words bring few that matter."""
        return max(len(self.train.labels), self.sizing_words) + (
            self.silver.words // _SILVER_PER_GOLD if self.silver else 0
        )

    def once(self, compute: Callable[["TrainingContext"], Result]) -> Result:
        """Shares a result among the models that have the same treebank, lexicon, seed and `gold_tags`."""
        if compute not in self.memory:
            self.memory[compute] = compute(self)
        return self.memory[compute]


class Stage(ABC, Generic[OwnState]):
    """A step of annotation. Once opened it never changes, so threads may share it."""

    name: ClassVar[str]  # under which the model file has its state
    columns: tuple[str, ...] = ()  # of `Sentence`, that it predicts
    labels: Sequence[str] = ()  # of arcs, if it predicts them
    feeds_later: ClassVar[bool] = True  # later stages may read its fields, so it runs even if no column is needed
    reusable: ClassVar[bool] = False  # its training reads nothing that `TrainingContext.once` does not allow for

    @classmethod
    def wanted(cls, context: TrainingContext) -> bool:
        """Whether the model gets this stage."""
        return True

    @classmethod
    @abstractmethod
    def train(cls, context: TrainingContext) -> OwnState:
        """Trains the stage. If later ones read its fields, it leaves jackknifed values in `context.train.batch`."""

    @classmethod
    def adapt(cls, state: OwnState, context: TrainingContext, tag_numbers: Array) -> OwnState:
        """Trains the stage further on another treebank. `tag_numbers` has the new number of each of its old tags.

        As in `train`, it leaves values in `context.train.batch` if later stages read its fields.
        """
        return state

    @classmethod
    def with_network(cls, state: OwnState, shared: SharedResources, network_weight: float) -> OwnState | None:
        """The state with the small network's scores mixed in, or None if the stage has no use for them. At a
        `network_weight` of 1, they count about as much as the stage's own.
        """
        return None

    @abstractmethod
    def __init__(self, state: OwnState, shared: SharedResources) -> None:
        """Opens the stage from what `train` returned."""

    @abstractmethod
    def annotate(self, annotation: BatchAnnotation) -> None:
        """Adds the stage's columns to `annotation`, and its findings to the batch's fields."""

    def describe(self, dev_scores: Mapping[str, float]) -> dict[str, object]:
        """What `info` and a model card say of this stage. `dev_scores` are those of the whole model."""
        return {}
