"""Sources add to the score of a part. Register a new way to score here."""

from collections.abc import Iterable

from parser_core.sources.agreement import Agreement
from parser_core.sources.bucketed import Bucketed
from parser_core.sources.crossing import Crossing
from parser_core.sources.generative import Generative
from parser_core.sources.hashed import Hashed
from parser_core.sources.network import NetworkArcs
from parser_core.sources.prior import Prior
from parser_core.sources.source import Source
from parser_core.sources.spec import SourceSpec, Tables
from parser_core.sources.transformed import Transformed

TYPES: dict[str, type[Source]] = {
    "hashed": Hashed,
    "prior": Prior,
    "agreement": Agreement,
    "crossing": Crossing,
    "bucketed": Bucketed,
    "generative": Generative,
    "transformed": Transformed,
    "network": NetworkArcs,
}


def build(specs: Iterable[SourceSpec], tables: Tables) -> list[Source]:
    return [TYPES[spec["type"]](spec, tables) for spec in specs]
