"""Orders of training, and jackknifing: predictions for the training set from models that have not seen it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.threads import map_in_order

Fitted = TypeVar("Fitted")


def folds_of(sentences: int, folds: int) -> Array:
    """Neighbouring sentences share rare words, so a fold is made of long stretches."""
    return np.arange(sentences) // min(max(sentences // (4 * folds), 1), 200) % folds


@dataclass(frozen=True)
class Schedule:
    seed: int
    threads: int
    pace: float = 1.0  # scales the rates of learning; below 1 for a model that has learned already
    cautious_pace: float = 1.0  # takes its place for word classes and heads, which a few sentences upset more easily

    def epochs(self, sentences: Array, count: int, run: int = 0) -> Iterator[Array]:
        random = np.random.default_rng([self.seed, run])
        for _ in range(count):
            yield random.permutation(sentences)

    def jackknife(
        self, sentences: int, folds: int, fit: Callable[[Array], Fitted], apply: Callable[[Fitted, Array], None]
    ) -> Fitted:
        """Applies to each fold a model fitted on the others; returns the model fitted on everything."""
        everything = np.arange(sentences)
        fold_of = folds_of(sentences, folds)

        def work(fold: int | None) -> Fitted | None:
            if fold is None:
                return fit(everything)
            rest = everything[fold_of != fold]
            apply(fit(rest if len(rest) else everything), everything[fold_of == fold])
            return None

        whole, *_ = map_in_order(work, [None, *np.unique(fold_of).tolist()], self.threads)
        assert whole is not None
        return whole


def fits(sentences: int, folds: int) -> int:
    return 1 + min(sentences, folds)
