"""The chance that a word's head is right: a logistic model of how far the head was ahead, fitted on dev."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal, NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.base.batching import places_of_heads
from parser_core.features.batch import Field
from parser_core.kernels.index import Index
from parser_core.model.novelty import novelties
from parser_core.stages.stage import BatchAnnotation
from parser_core.words import HEAD_CONFIDENCE

Family = Literal["graph", "transition", "neural", "network"]
# For a model without a dev set: a constant, and a weight for each margin. They were fitted on several treebanks.
_USUAL: dict[Family, tuple[float, ...]] = {
    "graph": (-1.74, 0.69, 0.16, 0.75, 0.0),
    "transition": (-3.55, 0.66, 0.57, 0.75, 0.0),
    "neural": (-2.44, 0.41, -0.04, 0.63, 0.73),
    "network": (-2.58, 0.6, 0.6, 0.0, 0.6),
}
_KNOTS = (-4, 0, 2, 6, 16)  # in log-odds; each stretch of a margin between two has a weight of its own
_OTHER_CUES = 5
# A dev set has little that is new, so these start from what several treebanks showed. In the order of `_evidence`.
_USUAL_FOR_NOVELTY = (0.0, 0.0, 0.0, -0.2, 0.0, -1.0, -0.7)
_PULL, _PULL_OF_LABELS = 1.0, 10.0  # towards the usual weights, and towards 0
_NEWTON_STEPS = 12
_NOTES = np.array([f"{HEAD_CONFIDENCE}{hundredths / 100:.2f}" for hundredths in range(101)], object)


class Calibration(TypedDict):
    weights: list[float]
    labels: dict[str, float]  # what each adds to the log-odds
    seen: NotRequired[IndexState]  # see novelty.py


def _evidence(annotation: BatchAnnotation, seen: Index | None) -> Array:
    """The features of the logistic model, [words, cues] from 0 to 1: a constant, piecewise margins, and the rest."""
    assert annotation.margins is not None
    lengths, heads, fields = annotation.batch.lengths, annotation.columns["heads"], annotation.batch.fields
    stretches = ((annotation.margins[:, :, None] - np.array(_KNOTS[:-1], float)) / np.diff(_KNOTS)).clip(0, 1)
    words, sentences = np.arange(len(heads)), np.repeat(np.arange(len(lengths)), lengths)
    above = places_of_heads(lengths, heads)
    own, distances = stretches[:, :2].mean((1, 2)), np.abs(words - above)
    has_rival_tag = (fields[:, Field.RIVAL] != fields[:, Field.TAG])[annotation.batch.words]

    def in_sentence(values: Array) -> Array:
        return (np.bincount(sentences, values, len(lengths)) / np.maximum(lengths, 1))[sentences]

    others = [own[above], in_sentence(own), distances / (distances + 4), has_rival_tag, has_rival_tag[above]]
    if seen is not None:
        for is_new in novelties(seen, annotation.batch, heads, annotation.columns["deprels"]):
            others += [is_new, is_new[above], in_sentence(is_new)]
        others.append((lengths / (lengths + 20))[sentences])
    return np.column_stack([np.ones(len(own)), *stretches.transpose(1, 0, 2), *others])


def _usual_weights(family: Family) -> list[float]:
    constant, *margins = _USUAL[family]
    return [constant, *(weight for weight in margins for _ in _KNOTS[1:]), *[0.0] * _OTHER_CUES]


def _logistic(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-log_odds.clip(-30, 30)))


def fitted_weights(evidence: Array, right: Array, usual: Array, pull: Array) -> Array:
    """Fits a logistic regression by Newton's method. It sums by einsum, whose order does not depend on threads."""
    weights = usual.copy()
    for _ in range(_NEWTON_STEPS):
        chances = _logistic(np.einsum("wf,f->w", evidence, weights))
        slope = np.einsum("wf,w->f", evidence, right - chances) - pull * (weights - usual)
        curvature = np.einsum("wf,wg->fg", evidence, evidence * (chances * (1 - chances))[:, None]) + np.diag(pull)
        step = np.linalg.solve(curvature, slope)
        weights += step / max(np.abs(step).max() / 2, 1)  # a long step may overshoot
    return weights.round(3)


def calibrated(annotations: Sequence[BatchAnnotation], family: Family, seen: IndexState) -> Calibration:
    """Fits the confidence on annotated batches that have margins, and whose sentences have the right heads."""
    index = Index(seen)
    evidence = np.concatenate([_evidence(annotation, index) for annotation in annotations])
    heads, labels = (
        np.concatenate([annotation.columns[name] for annotation in annotations]) for name in ("heads", "deprels")
    )
    right = heads == [
        head for annotation in annotations for sentence in annotation.sentences for head in sentence.heads
    ]
    names, numbers = np.unique(labels.astype(str), return_inverse=True)
    usual = np.concatenate([_usual_weights(family), _USUAL_FOR_NOVELTY, np.zeros(len(names))])
    pull = np.repeat([_PULL, _PULL_OF_LABELS], [evidence.shape[1], len(names)])
    weights = fitted_weights(np.column_stack([evidence, np.eye(len(names))[numbers]]), right, usual, pull).tolist()
    of_cues, of_labels = weights[: evidence.shape[1]], weights[evidence.shape[1] :]
    return {"weights": of_cues, "labels": dict(zip(names.tolist(), of_labels)), "seen": seen}


class Confidence:
    def __init__(self, calibration: Calibration | None, family: Family) -> None:
        self.is_calibrated, self.family = calibration is not None, family
        self._weights = calibration["weights"] if calibration else _usual_weights(family)
        self._labels = calibration["labels"] if calibration else {}
        self._seen_state = calibration.get("seen") if calibration else None

    @cached_property
    def _seen(self) -> Index | None:
        """The treebank's words and their uses. The index is built only when confidence is asked for."""
        return Index(self._seen_state) if self._seen_state else None

    def hundredths(self, annotation: BatchAnnotation) -> Array:
        """Each word's confidence in its head, in hundredths."""
        log_odds = np.array([self._labels.get(label, 0.0) for label in annotation.columns["deprels"]])
        for column, weight in zip(_evidence(annotation, self._seen).T, self._weights, strict=True):
            log_odds += weight * column
        return np.rint(100 * _logistic(log_odds)).astype(np.int32)


def with_confidence(misc: Iterable[str], hundredths: Array) -> Array:
    """The MISC column, in which the new confidence replaces any old one."""
    column = _NOTES[hundredths]
    for word, notes in enumerate(misc):
        if notes != "_":
            column[word] = "|".join(
                [*(own for own in notes.split("|") if not own.startswith(HEAD_CONFIDENCE)), column[word]]
            )
    return column


def confidences_in(misc: Iterable[str]) -> Array:
    """Reads the confidences back from a MISC column that `with_confidence` gave."""
    return np.array([notes.rpartition("=")[2] for notes in misc], np.float64)
