"""The settings of training."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from parser_core.base.errors import TreetallyError
from parser_core.features.layouts import META_KINDS
from parser_core.methods import METHODS, OPTIONAL_FEATURES, tables_of
from parser_core.methods.method import PARSERS
from parser_core.options.encoder import EncoderOptions
from parser_core.options.network import NetworkOptions

META_CATEGORIES = tuple(f"N{tokens}{kind}" for tokens in range(1, 5) for kind in ("P", "WM"))
ENCODER_FEATURES = ("clusters", "vocabulary")  # all that a model without linear stages can use
PAIR_FEATURES = ("D1-TN0", "D1-TN1", "D1-TN-1", "D2-TN0", "D2-TN1")


def check_choices(what: str, chosen: Iterable[str], choices: Iterable[str]) -> None:
    for name in chosen:
        if name not in choices:
            raise TreetallyError(f"unknown {what} '{name}'; choose from {', '.join(choices)}")


def as_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """A comma-separated list or a sequence, without repeats; `none` is the empty list."""
    listed = names.split(",") if isinstance(names, str) else names
    return tuple(dict.fromkeys(name.strip() for name in listed if name.strip() not in ("", "none")))


@dataclass(frozen=True)
class TrainOptions:
    """docs/training.md explains each setting."""

    parser: str = "carreras"
    features: Sequence[str] = ()
    gold_tags: bool = False
    seed: int = 1
    epochs: int | None = None
    runs: int = 4
    templates: str = "compact"
    meta_kinds: Sequence[str] = ("core", "tag")
    meta_categories: Sequence[str] = ()  # by default, all that have a word
    pair_features: Sequence[str] = ("D1", "D2")
    scales: Mapping[str, float] = field(default_factory=dict)
    non_projective: bool | None = None
    l2: float = 10.0
    neighbours: int = 8
    fusion: float | None = None
    encoder: EncoderOptions | None = None
    network: NetworkOptions | None = None

    def __post_init__(self) -> None:
        for name in ("features", "meta_kinds", "meta_categories", "pair_features"):
            object.__setattr__(self, name, tuple(sorted(as_names(getattr(self, name)))))
        check_choices("parser", [self.parser], PARSERS)
        check_choices("feature", self.features, OPTIONAL_FEATURES)
        check_choices("template set", [self.templates], ("compact", "full"))
        check_choices("kind of meta feature", self.meta_kinds, META_KINDS)
        check_choices("template category", self.meta_categories, META_CATEGORIES)
        check_choices("pair feature", self.pair_features, ("D1", "D2", *PAIR_FEATURES))
        check_choices("feature source", self.scales, METHODS)
        positive = {"runs": self.runs, "l2": self.l2, "neighbours": self.neighbours, **self.scales}
        for name, value in {**positive, "epochs": 1 if self.epochs is None else self.epochs}.items():
            if not 0 < value < 1e6:
                raise TreetallyError(f"{name} is {value}; give a positive number")
        if self.seed < 0 or not 0 <= (self.fusion or 0) <= 1:
            raise TreetallyError("the seed must not be negative, and fusion must lie between 0 and 1")
        if not self.meta_kinds:
            raise TreetallyError(f"no kind of meta feature is left; choose from {', '.join(META_KINDS)}")
        if self.encoder is not None or self.network_alone:
            self._check_without_linear_stages()
        if self.network is not None and self.parser == "arc-eager":
            raise TreetallyError("--neural does not go with --parser arc-eager, which scores no arcs; leave out one")
        for name in self.features:
            if not METHODS[name].parsers:
                raise TreetallyError(f"{name} are for `count` and `run`, and stay out of models; leave them out here")
            if self.parser not in METHODS[name].parsers:
                remedy = f"use --parser {METHODS[name].parsers[0]}"
                raise TreetallyError(f"the {self.parser} parser cannot use {name} features; {remedy}")

    def _check_without_linear_stages(self) -> None:
        unfit = {f"--parser {self.parser}": self.parser != TrainOptions.parser, "--gold-tags": self.gold_tags}
        unfit |= {f"{name} features": name not in ENCODER_FEATURES for name in self.features}
        if self.encoder is not None and self.network is not None:
            unfit[self.network.flag] = True
        flag = "--network-only" if self.encoder is None else "--encoder"
        for name, is_given in unfit.items():
            if is_given:
                raise TreetallyError(f"{flag} does not go with {name}; leave out one of them")

    @property
    def network_alone(self) -> bool:
        return self.network is not None and self.network.alone

    @property
    def counted(self) -> bool:
        """Whether the parser reads tables of counts."""
        return bool(tables_of(self.features))

    def as_record(self) -> dict[str, object]:
        """As JSON would return it."""
        record = {**vars(self), "scales": dict(sorted(self.scales.items()))}
        del record["encoder"], record["network"]
        if self.encoder is not None or self.network_alone:
            record = {name: record[name] for name in ("features", "seed", "epochs", "non_projective")}
        if self.encoder is not None:
            record["encoder"] = self.encoder.as_record()
        if self.network is not None:
            record["network"] = vars(self.network)
        return json.loads(json.dumps(record))
