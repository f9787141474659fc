"""The options of training. A model records them, and `run` keeps a model for as long as they stay the same."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from parser_core.base.errors import TreetallyError
from parser_core.base.option import POSITIVE, Affects, Checked, Limits, Option, Topic, as_names, option
from parser_core.features.layouts import META_KINDS
from parser_core.methods import METHODS, OPTIONAL_FEATURES, tables_of
from parser_core.methods.method import PARSERS
from parser_core.options.encoder import EncoderOptions
from parser_core.options.network import NetworkOptions

META_CATEGORIES = tuple(f"N{tokens}{kind}" for tokens in range(1, 5) for kind in ("P", "WM"))
PAIR_FEATURES = ("D1-TN0", "D1-TN1", "D1-TN-1", "D2-TN0", "D2-TN1")


def _scales_from_text(text: str) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (entry.split("=") for entry in as_names(text))}
    except ValueError:
        raise TreetallyError("write --scale as in meta=0.3,pairs=0.5") from None


_SCALES = Option(
    "Values of feature sources, as in meta=0.3,generative=0.1.",
    flag="--scale",
    choices=METHODS,
    noun="feature source",
    limits=Limits(lambda scales: all(map(POSITIVE.allow, scales.values())), POSITIVE.complaint),
    from_text=_scales_from_text,
    affects=Affects.PARSER,
)


@dataclass(frozen=True)
class TrainOptions(Checked):
    """The names and the order of the fields are part of the model file."""

    parser: str = option(
        "carreras",
        "One of {choices}. Default: {default}.",
        Topic.EVERYDAY,
        choices=PARSERS,
        noun="parser",
        affects=Affects.PARSER,
    )
    features: Sequence[str] = option(
        (),
        "Comma-separated, from {choices}; or none.",
        Topic.EVERYDAY,
        choices=OPTIONAL_FEATURES,
        noun="feature",
        affects=Affects.PARSER,
    )
    gold_tags: bool = option(False, "Train on the treebank's tags, for use with `parse --keep-tags`.", Topic.TRAINING)
    seed: int = option(
        1,
        "Seeds the order of training. Default: {default}.",
        Topic.TRAINING,
        limits=Limits(lambda seed: seed >= 0, "must not be negative"),
    )
    epochs: int | None = option(
        None,
        "Passes over the treebank (for crf, iterations); dev picks the best.",
        Topic.TRAINING,
        limits=POSITIVE,
        affects=Affects.PARSER,
    )
    runs: int = option(
        4, "MIRA runs to average. Default: {default}.", Topic.TRAINING, limits=POSITIVE, affects=Affects.PARSER
    )
    templates: str = option(
        "compact",
        "compact (the default) or full, which is all of Table 1 of Chen et al. 2013.",
        choices=("compact", "full"),
        noun="template set",
        affects=Affects.PARSER,
    )
    meta_kinds: Sequence[str] = option(
        ("core", "tag"),
        "From {choices}. Default: {default}.",
        choices=META_KINDS,
        noun="kind of meta feature",
        affects=Affects.USE_OF_STATISTICS,
    )
    meta_categories: Sequence[str] = option(
        (),
        "From {choices}. Default: the template set's that end in WM.",
        choices=META_CATEGORIES,
        noun="template category",
        affects=Affects.USE_OF_STATISTICS,
    )
    pair_features: Sequence[str] = option(
        ("D1", "D2"),
        "For arc-eager: D1, D2, or single ones such as D1-TN0. Default: all.",
        choices=("D1", "D2", *PAIR_FEATURES),
        noun="pair feature",
        affects=Affects.USE_OF_STATISTICS,
    )
    scales: Mapping[str, float] = field(default_factory=dict, metadata={Option: _SCALES})
    non_projective: bool | None = option(
        None,
        "Allow crossing arcs. Default: if the treebank has many.",
        Topic.TRAINING,
        flag="--non-projective/--projective",
        affects=Affects.PARSER,
    )
    l2: float = option(10.0, "The CRF's L2 penalty. Default: {default}.", limits=POSITIVE, affects=Affects.PARSER)
    neighbours: int = option(
        8,
        "Q: nearest features per transformed feature. Default: {default}.",
        limits=POSITIVE,
        affects=Affects.USE_OF_STATISTICS,
    )
    fusion: float | None = option(
        None,
        "Eta: the transformed model's share, 0 to 1. Default: chosen on dev.",
        limits=Limits(lambda share: 0 <= share <= 1, "must lie between 0 and 1"),
        affects=Affects.USE_OF_STATISTICS,
    )
    encoder: EncoderOptions | None = None
    network: NetworkOptions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.meta_kinds:
            raise TreetallyError(f"no kind of meta feature is left; choose from {', '.join(META_KINDS)}")
        for name in self.features:
            if not METHODS[name].parsers:
                raise TreetallyError(f"{name} are for `count` and `run`, and stay out of models; leave them out here")
            if self.parser not in METHODS[name].parsers:
                remedy = f"use --parser {METHODS[name].parsers[0]}"
                raise TreetallyError(f"the {self.parser} parser cannot use {name} features; {remedy}")

    @property
    def counted(self) -> bool:
        """Whether the parser reads tables of counts."""
        return bool(tables_of(self.features))
