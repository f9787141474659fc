"""A `Classifier` as stored data, and its training."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from parser_core.arrays import Array
from parser_core.features.templates import Templates
from parser_core.learning.classifier import CLASSIFIER_UNIT, MAX_WIDTH, Classifier
from parser_core.learning.learner import Learner
from parser_core.model_file import State


def design(
    templates: Sequence[str], roles: str, lanes: Sequence[Sequence[int]], group_sizes: Sequence[int], rows: float
) -> State:
    """A classifier without weights yet, with room for about `rows` weights."""
    depth = max(map(len, lanes))
    return {
        "templates": list(templates),
        "roles": roles,
        "lanes": np.array([[*own, *[-1] * (depth - len(own))] for own in lanes], np.int32),
        "groups": np.cumsum([0, *group_sizes]).astype(np.int32),
        "size": (1 << min(max(int(rows).bit_length(), 16), 24)) + MAX_WIDTH,
    }


def classifier(state: State, learner: Learner | None = None, dropout: float = 0.0, seed: int = 0) -> Classifier:
    # A private copy lands on huge pages, which a mapped file does not.
    weights = learner.weights if learner else np.array(state["weights"])
    templates = Templates(state["templates"], state["roles"])
    return Classifier(templates, state["lanes"], state["groups"], weights, learner, dropout, seed)


def fit(
    state: State,
    epochs: Iterable[Array],
    learn: Callable[[Classifier, Array], object],
    rate: float,
    dropout: float,
    seed: int,
) -> State:
    learner = Learner(state["size"], CLASSIFIER_UNIT, rate)
    model = classifier(state, learner, dropout, seed)
    for order in epochs:
        learn(model, order)
    return {**state, "weights": learner.averaged()}


def shared_lanes(pieces: Iterable[Iterable[object]]) -> list[list[int]]:
    """Gives each distinct piece a lane, in order of first mention, as long as lanes last."""
    numbers: dict[object, int] = {}
    lanes = [[numbers.setdefault(piece, len(numbers)) for piece in own] for own in pieces]
    return [[lane for lane in own if lane < MAX_WIDTH - 8] or [0] for own in lanes]
