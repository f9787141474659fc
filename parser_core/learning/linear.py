"""A `Classifier` as stored data, and its training."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.learning.classifier import CLASSIFIER_UNIT, MAX_WIDTH, Classifier
from parser_core.learning.learner import Learner
from parser_core.learning.ranker import Ranker
from parser_core.learning.schedule import Schedule

_FEWEST_BITS, _MOST_BITS = 16, 24  # of the number of weights


class ClassifierState(TypedDict):
    templates: list[str]
    roles: str  # the letters that the templates use, in the order of their positions
    components: Array  # of each class, padded with -1
    groups: Array  # group g is the classes groups[g] .. groups[g + 1]
    size: int
    weights: NotRequired[Array]  # absent before training


def _power_of_two(size: float) -> int:
    return 1 << min(max(int(size).bit_length(), _FEWEST_BITS), _MOST_BITS)


def untrained(
    templates: Sequence[str], roles: str, components: Sequence[Sequence[int]], group_sizes: Sequence[int], size: float
) -> ClassifierState:
    """A classifier without weights yet, with room for about `size` of them."""
    depth = max(map(len, components))
    return {
        "templates": list(templates),
        "roles": roles,
        "components": np.array([[*own, *[-1] * (depth - len(own))] for own in components], np.int32),
        "groups": np.cumsum([0, *group_sizes]).astype(np.int32),
        "size": _power_of_two(size) + MAX_WIDTH,
    }


def classifier(state: ClassifierState) -> Classifier:
    # A private copy lands on huge pages, which a mapped file does not.
    return Classifier(state, np.array(state["weights"]))


def learner_of(state: ClassifierState, rate: float) -> Learner:
    """A learner that starts from the state's weights, if it has any."""
    learner = Learner(state["size"], CLASSIFIER_UNIT, rate)
    if "weights" in state:
        learner.start_from(state["weights"])
    return learner


def with_classes(state: ClassifierState, groups: Sequence[Sequence[tuple[int, bool]]]) -> ClassifierState:
    """A trained classifier with other groups of classes. Each is given as an old class, and whether it is new.

    A new class starts with the components of that old one, and one of its own.
    """
    first_free, new = int(state["components"].max()) + 1, count()
    components = [[one for one in state["components"][old].tolist() if one >= 0] for own in groups for old, _ in own]
    for own, (_, is_new) in zip(components, chain.from_iterable(groups)):
        if is_new:
            own.append((first_free + next(new)) % (MAX_WIDTH - 8))  # a full row starts to share its components
    shape = untrained([], "", components, list(map(len, groups)), 0)
    return {**state, "components": shape["components"], "groups": shape["groups"]}


@dataclass(frozen=True)
class ClassifierConfig:
    """How a classifier is trained."""

    epochs: int
    rate: float  # AdaGrad's
    dropout: float  # the share of features that each decision does not see

    def fit(
        self, state: ClassifierState, learn: Callable[[Classifier, Array], object], sentences: Array, schedule: Schedule
    ) -> ClassifierState:
        """Trains a classifier. `learn` takes it through some sentences, in the given order."""
        learner = learner_of(state, self.rate * schedule.pace)
        model = Classifier.learning(state, learner, self.dropout, schedule.seed)
        for order in schedule.epochs(sentences, self.epochs):
            learn(model, order)
        return {**state, "weights": learner.averaged()}

    def fit_ranker(
        self, size: int, learn: Callable[[Ranker, Array], object], examples: int, schedule: Schedule
    ) -> Array:
        """Trains a ranker with about `size` weights, and returns those. `learn` takes it through some examples."""
        learner = Learner(_power_of_two(size), CLASSIFIER_UNIT, self.rate)
        ranker = Ranker.learning(learner, self.dropout, schedule.seed)
        for order in schedule.epochs(np.arange(examples), self.epochs):
            learn(ranker, order)
        return learner.averaged()


def shared_components(pieces: Iterable[Iterable[object]]) -> list[list[int]]:
    """Gives each distinct piece a component, in order of first mention, as long as components last."""
    numbers: dict[object, int] = {}
    components = [[numbers.setdefault(piece, len(numbers)) for piece in own] for own in pieces]
    return [[number for number in own if number < MAX_WIDTH - 8] or [0] for own in components]
