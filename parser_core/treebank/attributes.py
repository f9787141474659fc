"""Which of a treebank's attributes matter to syntax. Nothing here knows an attribute by name."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from math import log
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Field, hash_strings
from parser_core.sentence import Sentence, column_of

MAX_CASE_ATTRIBUTES = 2
MAX_CONCORD_ATTRIBUTES = 4  # as in concord.pxd
_MIN_GAIN = 0.003  # in nats a word
_MIN_EXCESS = 0.002  # of arcs: those that agree beyond chance
_VALUES_PER_BYTE = 255


class Attributes(TypedDict):
    case: list[str]  # they tell most about a word's relation to its head, as Case does
    concord: list[str]  # head and dependent agree in them


@lru_cache(maxsize=1 << 14)
def values_of(bundle: str) -> dict[str, str]:
    """A piece without `=`, as older treebanks have them, is an attribute that is simply present."""
    pieces = (piece.partition("=") for piece in bundle.split("|") if piece not in ("_", ""))
    return {attribute: value or "Yes" for attribute, _, value in pieces}


def in_ud_order(bundles: Sequence[str]) -> Array:
    """Attributes, and the values of each, by the alphabet whatever their case.

    Pieces without `=` are told apart by their places, so a bundle that has one stays as it is.
    """

    def ordered(bundle: str) -> str:
        pairs = [piece.partition("=") for piece in bundle.split("|")]
        if not all(equals for _, equals, _ in pairs):
            return bundle
        pieces = (f"{name}={','.join(sorted(values.split(','), key=str.lower))}" for name, _, values in pairs)
        return "|".join(sorted(pieces, key=str.lower))

    return np.array(list(map(ordered, bundles)), object)


def projected(bundle: str, attributes: Sequence[str]) -> str:
    return "|".join(values_of(bundle).get(attribute, "") for attribute in attributes)


def _label_likelihood(seen: Counter[tuple[str, str, str]], attributes: Sequence[str]) -> float:
    """The log-likelihood of the words' labels given UPOS and these attributes, each word left out of its counts."""
    joint: Counter[tuple[str, str, str]] = Counter()
    contexts: Counter[tuple[str, str]] = Counter()
    by_upos: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for (upos, bundle, label), count in seen.items():
        values = projected(bundle, attributes)
        joint[upos, values, label] += count
        contexts[upos, values] += count
        by_upos[upos][label] += count
    return sum(
        count * log((count - 1 + by_upos[upos][label] / by_upos[upos].total()) / contexts[upos, values])
        for (upos, values, label), count in joint.items()
    )


def _case_attributes(treebank: Sequence[Sentence]) -> list[str]:
    seen = Counter(zip(column_of(treebank, "upos"), column_of(treebank, "feats"), column_of(treebank, "deprels")))
    others = sorted({attribute for _, bundle, _ in seen for attribute in values_of(bundle)})
    chosen: list[str] = []
    while others and len(chosen) < MAX_CASE_ATTRIBUTES:
        likelihoods = {attribute: _label_likelihood(seen, [*chosen, attribute]) for attribute in others}
        best = max(others, key=lambda attribute: likelihoods[attribute])
        if likelihoods[best] - _label_likelihood(seen, chosen) < _MIN_GAIN * seen.total():
            break
        chosen.append(best)
        others.remove(best)
    return chosen


def _concord_attributes(treebank: Sequence[Sentence]) -> list[str]:
    """Agreement is measured label by label, since it holds for some relations only."""
    pairs: defaultdict[tuple[str, str], Counter[tuple[str, str]]] = defaultdict(Counter)
    for sentence in treebank:
        for bundle, head, label in zip(sentence.feats, sentence.heads, sentence.filled(sentence.deprels)):
            above = values_of(sentence.feats[head - 1]) if head else {}
            for attribute, value in values_of(bundle).items():
                if attribute in above:
                    pairs[attribute, label][value, above[attribute]] += 1
    excess: defaultdict[str, float] = defaultdict(float)
    for (attribute, _), counts in pairs.items():
        own, heads = (Counter(pair[side] for pair in counts.elements()) for side in (0, 1))
        by_chance = sum(own[value] * heads[value] for value in own) / counts.total()
        excess[attribute] += max(sum(counts[value, value] for value in own) - by_chance, 0)
    ranked = sorted(excess, key=lambda attribute: (-excess[attribute], attribute))[:MAX_CONCORD_ATTRIBUTES]
    return [attribute for attribute in ranked if excess[attribute] >= _MIN_EXCESS * sum(map(len, treebank))]


def choose_attributes(treebank: Sequence[Sentence]) -> Attributes:
    return {"case": _case_attributes(treebank), "concord": _concord_attributes(treebank)}


def field_values(bundles: Sequence[str], attributes: Attributes) -> dict[Field, Array]:
    """What each bundle puts into a word's fields."""
    packed = np.zeros(len(bundles), np.uint64)
    for place, attribute in enumerate(attributes["concord"]):
        values = [values_of(bundle).get(attribute, "") for bundle in bundles]
        numbers = {value: number % _VALUES_PER_BYTE + 1 for number, value in enumerate(sorted(set(values)))} | {"": 0}
        packed |= np.array([numbers[value] << 8 * place for value in values], np.uint64)
    return {
        Field.FEATS: hash_strings(bundles),
        Field.CASE: hash_strings([projected(bundle, attributes["case"]) for bundle in bundles]),
        Field.CONCORD: hash_strings([projected(bundle, attributes["concord"]) for bundle in bundles]),
        Field.CONCORD_VALUES: packed,
    }
