"""The statistics that `count` can take. Register a new one here."""

from parser_core.features.layouts import Counted
from stats.statistics.base import Statistic
from stats.statistics.bigrams import Bigrams
from stats.statistics.generative import Generative
from stats.statistics.meta import Meta
from stats.statistics.worded import Pairs, Subtrees
from stats.store import Record

STATISTICS: dict[str, type[Statistic]] = {
    "meta": Meta,
    "subtrees": Subtrees,
    "pairs": Pairs,
    "generative": Generative,
    "bigrams": Bigrams,
}


def recorded(name: str, table: Record) -> Statistic:
    """The statistic as a manifest's entry describes it."""
    layout = [Counted(entry["factor"], entry["template"], tuple(entry["lanes"])) for entry in table["templates"]]
    return STATISTICS[name](layout)
