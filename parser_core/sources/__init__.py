"""Feature sources add to the score of a part. Register a new one here."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from parser_core.model_file import State
from parser_core.sources import specs
from parser_core.sources.bucketed import Bucketed
from parser_core.sources.generative import Generative
from parser_core.sources.hashed import Hashed
from parser_core.sources.prior import Prior
from parser_core.sources.source import Source
from parser_core.sources.transformed import Transformed

TYPES: dict[str, type[Source]] = {
    "hashed": Hashed,
    "prior": Prior,
    "bucketed": Bucketed,
    "generative": Generative,
    "transformed": Transformed,
}
SPECS: dict[str, Callable[[specs.Setting], Iterable[State]]] = {
    "base": specs.base,
    "pruner": specs.pruner,
    "clusters": specs.clusters,
    "guide": specs.guide,
    "meta": specs.meta,
    "subtrees": specs.subtrees,
    "pairs": specs.pairs,
    "generative": specs.generative,
    "transformed": specs.transformed,
}


def specify(names: Iterable[str], setting: specs.Setting) -> list[State]:
    return [
        {"name": name, "scale": setting.options.scale(name), **spec} for name in names for spec in SPECS[name](setting)
    ]


def build(source_specs: Iterable[State], tables: Mapping[str, Any]) -> list[Source]:
    return [TYPES[spec["type"]](spec, tables) for spec in source_specs]
