"""One record for each feature's name. Options, help, defaults, counting and loading derive from them."""

from collections.abc import Iterable

from parser_core.feature_sets import counted, similarity, supervised
from parser_core.feature_sets.feature import Feature

_RECORDS: list[Feature] = [
    supervised.PRUNER,
    supervised.BASE,
    supervised.MORPHOLOGY,
    supervised.CROSSING,
    counted.META,
    counted.SUBTREES,
    counted.PAIRS,
    counted.RATES,
    similarity.CLUSTERS,
    similarity.VOCABULARY,
    counted.GENERATIVE,
    similarity.TRANSFORMED,
    supervised.GUIDE,
    counted.SKETCHES,
]
FEATURES = {feature.name: feature for feature in _RECORDS}
ALWAYS_ON = tuple(feature.name for feature in _RECORDS if feature.always)
OPTIONAL_FEATURES = tuple(feature.name for feature in _RECORDS if not feature.always)
DEFAULT_FEATURES = tuple(sorted(feature.name for feature in _RECORDS if feature.default))


def usable_by(parser: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if parser in FEATURES[name].parsers]


def needing_statistics(names: Iterable[str]) -> list[str]:
    return [name for name in names if FEATURES[name].statistic is not None]


def statistics_of(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(statistic for name in names if (statistic := FEATURES[name].statistic)))


def tables_of(names: Iterable[str]) -> list[str]:
    """The tables of counts that a model with these features carries."""
    return list(dict.fromkeys(table for name in names if (table := FEATURES[name].table)))
