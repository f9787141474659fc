"""The record behind a name in `--features`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from parser_core.decoders import PROJECTIVE
from parser_core.features.resources import CorpusResources
from parser_core.sources.spec import SourceSpec

MIRA_PARSERS = tuple(PROJECTIVE)
GRAPH_PARSERS = (*MIRA_PARSERS, "crf")
PARSERS = (*GRAPH_PARSERS, "arc-eager")

# The statistics that describe single words. Every other one is a table of counts.
CLUSTERS, EMBEDDINGS, VOCABULARY = "clusters", "embeddings", "vocabulary"


class MethodOptions(Protocol):
    """The options of training that methods read."""

    @property
    def templates(self) -> str: ...
    @property
    def meta_kinds(self) -> Sequence[str]: ...
    @property
    def meta_categories(self) -> Sequence[str]: ...
    @property
    def neighbours(self) -> int: ...
    @property
    def scales(self) -> Mapping[str, float]: ...


@dataclass(frozen=True)
class Setting:
    """What a method may consult to describe its sources."""

    options: MethodOptions
    resources: CorpusResources
    kinds: int  # of second-order parts that the decoder scores
    words: int  # that tables of weights are sized by
    tags: int  # classes
    has_feats: bool  # the treebank has them
    reattaches: bool  # the decoder goes on to non-projective trees


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    # The value of its features in MIRA's norm. Dense sources need less than 1, or they swamp the rest.
    scale: float
    sources: Callable[[Setting], Iterable[SourceSpec]]
    statistic: str | None = None  # what it needs from unlabeled text
    parsers: tuple[str, ...] = GRAPH_PARSERS
    default: bool = False  # `run` and `count` take it unless told otherwise
    dispensable: bool = False  # a store without its statistic still counts as having the defaults
    always: bool = False  # every graph parser has it, so `--features` does not offer it

    @property
    def table(self) -> str | None:
        """The table of counts that a model with this method carries."""
        return None if self.statistic in (CLUSTERS, EMBEDDINGS, VOCABULARY) else self.statistic

    def specs(self, setting: Setting) -> list[SourceSpec]:
        scale = setting.options.scales.get(self.name, self.scale)
        return [{"name": self.name, "scale": scale, **spec} for spec in self.sources(setting)]
