"""One record for each kind of model. Register a new kind, or a new stage, here."""

import json
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial

from parser_core.base.errors import TreetallyError
from parser_core.base.option import Affects, values_affecting
from parser_core.methods import OPTIONAL_FEATURES
from parser_core.model import stage_training
from parser_core.model.confidence import Family
from parser_core.neural.extra import require_extra
from parser_core.options.training import TrainOptions
from parser_core.stages import guide, parser
from parser_core.stages.labelling import labeller
from parser_core.stages.lemmas import lemmatizer
from parser_core.stages.morphology import morphology
from parser_core.stages.network.alone import NetworkAnalyses, NetworkLabels, NetworkParser
from parser_core.stages.network.encoder import EncoderStage
from parser_core.stages.network.small import NetworkStage
from parser_core.stages.stage import Stage
from parser_core.stages.tagging import tagger

LINEAR_STAGES: list[type[Stage]] = [
    tagger.Tagger,
    morphology.Morphology,
    lemmatizer.Lemmatizer,
    guide.Guide,
    parser.Parser,
    labeller.Labeller,
]
BATCH_WORDS = 12_000  # enough for each stage to profit from having drawn its weights into the cache
_WORD_FEATURES = ("clusters", "vocabulary")  # all that a model without linear stages can use
_NETWORK_OPTIONS = ("features", "seed", "epochs", "non_projective")


@dataclass(frozen=True, kw_only=True)
class ModelKind:
    name: str
    description: str  # for a model card; {} stands for the encoder's name
    stages: list[type[Stage]]  # in the order in which they are trained and run
    train: stage_training.StageTraining = stage_training.one_by_one

    # What asks for it, and what goes with it:
    flag: str = ""
    is_asked_for: Callable[[TrainOptions], bool]
    conflicts: Callable[[TrainOptions], Iterator[str]] = lambda options: iter(())  # each as a message names it
    options: tuple[str, ...] | None = None  # the options of `TrainOptions` that it reads, if not all
    features: tuple[str, ...] = OPTIONAL_FEATURES
    takes_silver: bool = True
    check_packages: Callable[[], None] = lambda: None  # those that its training needs

    parser_name: str | None = None  # what `info` calls its parser, in place of `--parser`
    confidence: Family | None = None  # by default, its parser's
    batch_words: int = BATCH_WORDS
    task_words: int | None = None  # that one Spark task parses, if a whole shard would take too long
    teaching_task_words: int = 250_000  # at most half a minute, which is all that a killed task loses

    def check(self, options: TrainOptions) -> None:
        """Raises an error if the options do not go with this kind, or a package is missing."""
        self.check_packages()
        unfit_features = [f"{name} features" for name in options.features if name not in self.features]
        for conflict in [*self.conflicts(options), *unfit_features]:
            raise TreetallyError(f"{self.flag} does not go with {conflict}; leave out one of them")

    def usable(self, options: TrainOptions) -> TrainOptions:
        """Keeps those of a linear model's options that hold for this kind too, and resets the others."""
        if self.options is None:
            return options
        kept = {
            name: getattr(options, name) for name in self.options if name != "epochs"
        }  # a network needs other epochs
        return replace(TrainOptions(**kept), features=[name for name in options.features if name in self.features])


def _conflicts_of_neural(options: TrainOptions) -> Iterator[str]:
    if options.parser == "arc-eager":
        yield "--parser arc-eager, which scores no arcs"


def _conflicts_without_linear_stages(options: TrainOptions) -> Iterator[str]:
    if options.parser != TrainOptions.parser:
        yield f"--parser {options.parser}"
    if options.gold_tags:
        yield "--gold-tags"
    if options.encoder and options.network:
        yield kind_asked_for(replace(options, encoder=None)).flag


LINEAR = ModelKind(name="linear", description="Linear", stages=LINEAR_STAGES, is_asked_for=lambda options: True)
NEURAL = ModelKind(
    name="neural",
    description="Neural, and parses without PyTorch",
    stages=[NetworkStage, *LINEAR_STAGES],
    train=stage_training.network_beside_linear,
    flag="--neural",
    is_asked_for=lambda options: options.network is not None,
    conflicts=_conflicts_of_neural,
    check_packages=partial(require_extra, "--neural", ["torch"]),
    confidence="neural",
)
NETWORK_ONLY = ModelKind(
    name="network-only",
    description=NEURAL.description,
    stages=[NetworkStage, NetworkAnalyses, lemmatizer.Lemmatizer, NetworkParser, NetworkLabels],
    train=stage_training.network_alone,
    flag="--network-only",
    is_asked_for=lambda options: options.network is not None and options.network.alone,
    conflicts=_conflicts_without_linear_stages,
    options=_NETWORK_OPTIONS,
    features=_WORD_FEATURES,
    check_packages=partial(require_extra, "--network-only", ["torch"]),
    parser_name="network",
    confidence="network",
)
ENCODER = ModelKind(
    name="encoder",
    description="Encoder model. It needs PyTorch and {}, which has a licence of its own",
    stages=[EncoderStage, lemmatizer.Lemmatizer],
    train=stage_training.beside_an_encoder,
    flag="--encoder",
    is_asked_for=lambda options: options.encoder is not None,
    conflicts=_conflicts_without_linear_stages,
    options=_NETWORK_OPTIONS,
    features=_WORD_FEATURES,
    takes_silver=False,
    check_packages=require_extra,
    parser_name="encoder",
    confidence="network",
    batch_words=3000,  # some seconds of work, so that threads share a short file too
    task_words=25_000,  # about a minute
    teaching_task_words=10_000,
)
KINDS = [LINEAR, NEURAL, NETWORK_ONLY, ENCODER]  # from the most general to the most special


def kind_asked_for(options: TrainOptions) -> ModelKind:
    return next(kind for kind in reversed(KINDS) if kind.is_asked_for(options))


def kind_with_stages(names: Collection[str]) -> ModelKind:
    """The kind of a stored model, by the names of its stages."""
    for kind in KINDS:
        if set(names) <= {stage.name for stage in kind.stages}:
            return kind
    raise ValueError(f"the stages {', '.join(names)}")


def recorded_options(options: TrainOptions) -> dict[str, object]:
    """The options that decide a model, as its file and the cache keys of `run` have them."""
    effects = set(Affects) - {Affects.NOTHING}
    record = {**values_affecting(options, *effects), "scales": dict(sorted(options.scales.items()))}
    record = {name: record[name] for name in kind_asked_for(options).options or record}
    if options.encoder is not None:
        record["encoder"] = {"name": options.encoder.name, **values_affecting(options.encoder, *effects)}
    if options.network is not None:
        record["network"] = values_affecting(options.network, *effects)
    return json.loads(json.dumps(record))
