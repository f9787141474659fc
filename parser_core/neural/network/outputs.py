"""The classes that a network chooses among: each word's analysis, and its label."""

from collections import Counter
from typing import NamedTuple, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of
from parser_core.base.progress import log
from parser_core.sentence import column_of
from parser_core.treebank.attributes import values_of
from parser_core.treebank.new_tags import most_similar
from parser_core.treebank.tagset import TagSet, pieces_of
from parser_core.treebank.trees import Trees

MAX_ANALYSES = 8192
UNKNOWN = -1  # an answer that is no class, and teaches nothing
LAST_RESORT = np.float32(1e4)  # taken off a score, so that the class loses to any that is allowed


class OutputsState(TypedDict):
    tags: Array  # of each analysis, commonest first
    bundles: list[str]
    components: Array  # of all analyses in turn; one that is rare borrows from those that share its components
    component_starts: Array
    labels: list[str]
    label_places: Array  # [2, labels]: whether the treebank has it under the root, and under a word


class WordLimits(NamedTuple):
    """What a network must agree with, by word."""

    kept_tags: Array | None = None
    allowed_tags: Array | None = None  # [words, tags]
    heads: Array | None = None  # -1 where the network may choose

    def of(self, words: Array) -> "WordLimits":
        return WordLimits(*(None if values is None else values[words] for values in self))


NO_LIMITS = WordLimits()


class ArcScores(NamedTuple):
    analyses: Array  # the best of each word
    arcs: list[Array]  # for each sentence, [d - 1, h] has the log-probability that word d has the head h


class Prediction(NamedTuple):
    """What a network chose, with a value for each word in every field."""

    analyses: Array
    heads: Array
    margins: Array  # of the head over the next best, in log-odds
    label_costs: Array

    @property
    def choices(self) -> Array:
        """Each word's analysis, head and label: [words, 3]."""
        return np.column_stack([self.analyses, self.heads, self.label_costs.argmin(1)])


def _components(tag: tuple[str, str], bundle: str, positional: bool) -> list[object]:
    upos, xpos = tag
    pieces = list(enumerate(xpos)) if positional else pieces_of(xpos)
    parts = [("piece", piece) for piece in pieces] if len(pieces) > 1 else []
    values = [("value", *value) for value in values_of(bundle).items()]
    return list(dict.fromkeys([("upos", upos), ("xpos", xpos), ("bundle", upos, bundle), *parts, *values]))


def learn_outputs(trees: Trees, tagset: TagSet) -> OutputsState:
    seen_analyses = Counter(zip(tagset.numbers(trees.sentences).tolist(), column_of(trees.sentences, "feats")))
    analyses = [analysis for analysis, _ in seen_analyses.most_common(MAX_ANALYSES)]
    numbers: dict[object, int] = {}
    components = [
        [numbers.setdefault(one, len(numbers)) for one in _components(tagset.tags[tag], bundle, tagset.is_positional)]
        for tag, bundle in analyses
    ]
    labels = sorted(set(trees.labels))
    seen = set(zip((trees.heads[trees.batch.words] != 0).tolist(), trees.labels))
    return {
        "tags": np.array([tag for tag, _ in analyses], np.int32),
        "bundles": [bundle for _, bundle in analyses],
        "components": np.concatenate(components).astype(np.int64),
        "component_starts": starts_of(np.array(list(map(len, components)), np.int64)),
        "labels": labels,
        "label_places": np.array([[(inner, label) in seen for label in labels] for inner in (False, True)]),
    }


def extended_outputs(outputs: OutputsState, trees: Trees, tagset: TagSet, tag_numbers: Array) -> OutputsState:
    """Appends the analyses and labels that only the trees have. A new analysis starts as a copy of a similar one."""
    analyses = list(zip(tag_numbers[outputs["tags"]].tolist(), outputs["bundles"]))
    components = np.split(outputs["components"], outputs["component_starts"][1:])
    own = learn_outputs(trees, tagset)
    known = set(analyses)
    new = [one for one in zip(own["tags"].tolist(), own["bundles"]) if one not in known]
    for number, analysis in enumerate(new, int(outputs["components"].max()) + 1):
        components.append(np.append(components[most_similar(analysis, analyses, tagset)], number))
    labels = list(dict.fromkeys([*outputs["labels"], *own["labels"]]))
    places = np.pad(outputs["label_places"], ((0, 0), (0, len(labels) - len(outputs["labels"]))))
    places[:, [labels.index(label) for label in own["labels"]]] |= own["label_places"]
    return {
        "tags": np.array([tag for tag, _ in analyses + new], np.int32),
        "bundles": [bundle for _, bundle in analyses + new],
        "components": np.concatenate(components).astype(np.int64),
        "component_starts": starts_of(np.array(list(map(len, components)), np.int64)),
        "labels": labels,
        "label_places": places,
    }


def answers_for(trees: Trees, tagset: TagSet, outputs: OutputsState) -> Array:
    """The number of each word's gold analysis, head and label: [words, 3]."""
    known = enumerate(zip(outputs["tags"].tolist(), outputs["bundles"]))
    analyses = {(*tagset.tags[tag], bundle): number for number, (tag, bundle) in known}
    given = zip(*(column_of(trees.sentences, name) for name in ("upos", "xpos", "feats")))
    labels = {label: number for number, label in enumerate(outputs["labels"])}
    columns = (
        [analyses.get(analysis, UNKNOWN) for analysis in given],
        trees.heads[trees.batch.words],
        [labels.get(label, UNKNOWN) for label in trees.labels],
    )
    return np.column_stack(columns).astype(np.int64)


def margins_of(arcs: Array, heads: Array) -> Array:
    """How far each word's head is ahead of its best rival in the scores [words, heads]."""
    own, rivals = arcs[np.arange(len(heads)), heads], arcs.copy()
    rivals[np.arange(len(heads)), heads] = -np.inf
    return own - rivals.max(1)


def label_costs(scores: Array, heads: Array, outputs: OutputsState) -> Array:
    """How far each label's score is behind the best: [words, labels]. Infinite where the treebank never has it."""
    places = outputs["label_places"]
    allowed = (places | ~places.any(1, keepdims=True))[np.sign(heads)]
    return np.where(allowed, scores.max(1, keepdims=True) - scores, np.inf)


def report_dev(
    title: str, prediction: Prediction, answers: Array, dev: Trees, outputs: OutputsState
) -> tuple[float, float]:
    """Logs how a network's choices fare. Returns UAS and LAS, in which a label's subtype does not count."""
    found = prediction.choices
    analyses, heads, _ = (found == answers).T
    chosen = np.array([label.split(":")[0] for label in outputs["labels"]])[found[:, 2]]
    labels = chosen == np.array([label.split(":")[0] for label in dev.labels])
    whole, uas, las = (100 * float(np.mean(right)) for right in (analyses, heads, heads & labels))
    log.info("%s: on dev, tags with features %.2f, UAS %.2f, LAS %.2f", title, whole, uas, las)
    return uas, las
