"""Labels the arcs of a finished tree, with features of the whole tree."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.base.progress import track
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.learning import linear
from parser_core.learning.classifier import CLASSIFIER_UNIT, MAX_WIDTH, Classifier
from parser_core.learning.interpolation import Interpolation
from parser_core.learning.interpolation_state import InterpolationState, interpolation_state
from parser_core.learning.linear import ClassifierState
from parser_core.learning.shortcuts import foregone, learn_shortcuts, open_shortcuts, uncontradicted
from parser_core.stages.labelling.label_pass import LABEL_ROLES, LabelPass
from parser_core.stages.stage import BatchAnnotation, Declared, SharedResources, Stage, TrainingContext
from parser_core.treebank.validity.constraints import KINDS, LabelConstraints

CONFIG = linear.ClassifierConfig(epochs=6, rate=0.1, dropout=0.2)
_ANY_GAP, _MARGIN_OF_THE_SURE = 1000.0, 3.0  # in log-odds

# g: grandparent; f, e, r: the dependent's first, second and last child; s, t: its previous and next sibling.
_TEMPLATES = """
    d[wpx]; h[wp]; h[wp], d[wp]; hu, du, d.place; d.suffix2, du, hu; d.suffix3; h.suffix2, hu, du
    dp, d.rival, hu; hp, h.rival, du; d.shape, h.shape, du; d[-+]1w, du; d-1p, dp, hu; dp, d+1p, hu
    fw, du, hu; fw, hw; fw, dw; fp, dp, hp; ew, du; fp, ep, du; rp, dp, hu; rw, du; f.label, e.label, du
    d.left, du, hu; d.right, du, hu; h.left, hu, du; h.right, hu, du
    s.label, du, hu; sw, du; sp, dp, hp; tp, dp, hp; tw, du; s.label, tu, du; gu, hp, dp; h.label, du, hu
"""
_CLUSTERS = "d.cluster; h.cluster, du; d.c6, h.c6; d.c10, hu; h.c10, fw; d.c10, fw"
_FEATS = """
    d.feats, du; h.feats, hu, du; d.case, du, hu; d.case, du, h.case, hu
    d.agreement, du, hu; d.agreement, d.case, du, hu
    d.case, hw; d.case, fw; d.case, du, t.case, tu; d.case, du, s.label; d.case, du, d.place
"""


class LabellerState(TypedDict):
    classifier: ClassifierState
    labels: list[str]
    shortcuts: NotRequired[IndexState]
    advice: NotRequired[InterpolationState]


def _cues(batch: Batch, heads: Array) -> Array:
    """Hashes each word with its tag, its second-best tag, and where its head is: left, right, or the root."""
    fields, rows, own = batch.fields, batch.words, heads[batch.words]
    sides = np.where(own == 0, 0, np.where(own + np.repeat(batch.roots, batch.lengths) < rows, 1, 2))
    return joined(
        joined(fields[rows, Field.WORD], fields[rows, Field.TAG]), fields[rows, Field.RIVAL] + sides.astype(np.uint64)
    )


def _arcs(context: TrainingContext) -> list[tuple[bool, str]]:
    """For each word, whether its head is another word, and its label."""
    return list(zip((context.train.heads[context.train.batch.words] != 0).tolist(), context.train.labels))


def _fit(
    groups: list[list[str]],
    start: ClassifierState,
    shortcuts_of: Callable[[Array, Array], IndexState],
    context: TrainingContext,
) -> LabellerState:
    """Trains a classifier among two groups of labels: those under the root, and those under a word."""
    batch, heads, arcs = context.train.batch.copy(), context.train.heads, _arcs(context)
    names, firsts = groups[0] + groups[1], (0, len(groups[0]))
    numbers = {(group, label): firsts[group] + i for group in (0, 1) for i, label in enumerate(groups[group])}
    wanted = batch.spread([numbers.get(arc, firsts[arc[0]]) for arc in arcs])
    shortcuts = shortcuts_of(_cues(batch, heads), wanted[batch.words])
    labelling = LabelPass(
        batch, heads, hash_strings(names), foregone(open_shortcuts(shortcuts), batch, _cues(batch, heads))
    )
    with track("Training the labeller", CONFIG.epochs * len(arcs), "words") as advance:

        def learn(model: Classifier, order: Array) -> None:
            labelling.run(model, order, wanted)
            advance(len(arcs))

        classifier = CONFIG.fit(start, learn, context.train.everything, context.schedule)
    return {"classifier": classifier, "labels": names, "shortcuts": shortcuts}


class Labeller(Stage[LabellerState]):
    name = "labeller"
    reusable = True
    columns = ("deprels",)

    @classmethod
    def train(cls, context: TrainingContext) -> LabellerState:
        common = [arc for arc, _ in Counter(_arcs(context)).most_common(MAX_WIDTH // 2)]
        groups = [[label for inner, label in common if inner == group] or ["dep"] for group in (False, True)]
        templates = context.templates(Declared(_TEMPLATES, with_clusters=_CLUSTERS, with_feats=_FEATS))
        # A subtype such as obl:agent adds its own component to that of obl.
        components = linear.shared_components(dict.fromkeys([name.split(":")[0], name]) for name in chain(*groups))
        size = 0.25 * context.sizing_words * len(templates)
        start = linear.untrained(templates, LABEL_ROLES, components, list(map(len, groups)), size)
        return _fit(groups, start, learn_shortcuts, context)

    @classmethod
    def adapt(cls, state: LabellerState, context: TrainingContext, tag_numbers: Array) -> LabellerState:
        """A new label starts as a copy of the one that it is a subtype of, or else of the rarest."""
        under_root = state["classifier"]["groups"][1]
        old = {(bool(number >= under_root), label): number for number, label in enumerate(state["labels"])}
        arcs = dict.fromkeys([*old, *_arcs(context)])
        groups = [[label for inner, label in arcs if inner == group] for group in (False, True)]

        def origin(inner: bool, label: str) -> tuple[int, bool]:
            rarest = max(number for (group, _), number in old.items() if group == inner)
            return old.get((inner, label), old.get((inner, label.split(":")[0]), rarest)), (inner, label) not in old

        classes = [[origin(bool(inner), label) for label in own] for inner, own in enumerate(groups)]
        shortcuts = state.get("shortcuts") if len(groups[0]) == under_root else None  # or the labels' numbers move
        adapted = _fit(
            groups, linear.with_classes(state["classifier"], classes), partial(uncontradicted, shortcuts), context
        )
        return cls.with_network(adapted, context.shared, state["advice"]["trust"]) if "advice" in state else adapted

    @classmethod
    def with_network(cls, state: LabellerState, shared: SharedResources, network_weight: float) -> LabellerState:
        assert shared.outputs is not None
        under_root = state["classifier"]["groups"][1]
        numbers = {(number >= under_root, label): number for number, label in enumerate(state["labels"])}
        choices = (numbers.get((inner, label), -1) for inner in (False, True) for label in shared.outputs["labels"])
        return {**state, "advice": interpolation_state(choices, network_weight)}

    def __init__(self, state: LabellerState, shared: SharedResources) -> None:
        self.labels, self._under_root = state["labels"], state["classifier"]["groups"][1]
        self._label_array = np.array(state["labels"], object)
        self._hashes = hash_strings(state["labels"])
        self._model = linear.classifier(state["classifier"])
        self._shortcuts = open_shortcuts(state.get("shortcuts"))
        self._interpolation = state.get("advice")
        self._constraints = LabelConstraints(shared.constraints, state["labels"])

    def _choices_of(self, is_named: Array, heads: Array) -> Array:
        """The class of each word's given label at its place, under the root or a word; -1 if it has none there."""
        offered = is_named & ((np.arange(len(self.labels)) >= self._under_root) == (heads > 0)[:, None])
        return np.where(offered.any(1), offered.argmax(1), -1)

    def annotate(self, annotation: BatchAnnotation) -> None:
        batch, by_word = annotation.batch, annotation.columns["heads"]
        heads, chosen = batch.spread(by_word), np.zeros(len(batch.fields), np.int32)
        ranking = (
            annotation.network_scores.labels(by_word) if self._interpolation and annotation.network_scores else None
        )
        facts = self._constraints.facts(batch, by_word, annotation.as_written("feats"))
        kinds = batch.spread(facts[KINDS])

        def labelling(sure: Array, state: InterpolationState | None) -> LabelPass:
            interpolation = Interpolation(state, ranking) if state and ranking is not None else None
            labels_pass = LabelPass(batch, heads, self._hashes, sure, interpolation)
            labels_pass.charge(self._constraints.prices, kinds)
            return labels_pass

        def costs_of(sentences: Array, words: Array) -> Array:
            """Every word is put to the classifier this time, but keeps its first label as the best."""
            never_sure: InterpolationState | None = self._interpolation and {**self._interpolation, "reach": _ANY_GAP}
            asking_all = labelling(np.full(len(heads), -1, np.int32), never_sure)
            costs, rows = asking_all.costs_in(self._model, sentences) / CLASSIFIER_UNIT, batch.words[words]
            firsts = np.arange(len(rows)), chosen[rows]
            costs += np.where((sure[rows] >= 0) | (costs[firsts] > 0), _MARGIN_OF_THE_SURE, 0)[:, None]
            costs[firsts] = 0
            return costs if penalties is None else costs + penalties[words]

        sure = foregone(self._shortcuts, batch, _cues(batch, heads))
        penalties = annotation.given.label_penalties(self.labels) if annotation.given else None
        if penalties is not None:
            is_given = penalties.any(1)
            sure[batch.words[is_given]] = self._choices_of(penalties[is_given] == 0, by_word[is_given])
        labelling(sure, self._interpolation).run(self._model, np.arange(len(batch)), chosen)
        labels = self._constraints.mended(batch, facts, chosen[batch.words], costs_of)
        annotation.columns["deprels"] = self._label_array[labels]
