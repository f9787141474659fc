"""The tagger: a draft from right to left, a class from left to right that sees the draft, then the full tag."""

from dataclasses import replace
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.base.progress import Advance, track
from parser_core.features.batch import Batch, Field
from parser_core.kernels.index import Index
from parser_core.learning import linear
from parser_core.learning.interpolation import Interpolation
from parser_core.learning.interpolation_state import InterpolationState, interpolation_state
from parser_core.learning.linear import ClassifierState
from parser_core.learning.schedule import fits
from parser_core.learning.shortcuts import foregone, learn_shortcuts, open_shortcuts, uncontradicted
from parser_core.stages.stage import BatchAnnotation, Declared, SharedResources, Stage, TrainingContext
from parser_core.stages.tagging.ambiguity_classes import learn_ambiguity_classes, write_ambiguity_classes
from parser_core.stages.tagging.pass_training import Exercise, train_jackknifed
from parser_core.stages.tagging.tag_pass import Questions, TagPass
from parser_core.treebank.tagset import Tag, TagSet, pieces_of

FOLDS = 7
CONFIG = linear.ClassifierConfig(epochs=8, rate=0.15, dropout=0.35)


class TaggerState(TypedDict):
    passes: dict[str, ClassifierState]
    readings: NotRequired[IndexState]
    shortcuts: NotRequired[IndexState]  # from forms to classes
    advice: NotRequired[dict[str, InterpolationState]]  # by pass


_TEMPLATES = {
    "draft": Declared(
        """
        tw; t.form; t.shape; t.suffix[1234]; t.prefix2; t[-+]1w; t-2w; t-1w, tw; tw, t+1w; t-1.suffix2
        t+1.draft; t+1.draft, t+2.draft; tw, t+1.draft
        """,
        with_clusters="t.cluster; t.lower_cluster; t.c10; t[-+]1.cluster; t-2.c10; t-1.c6, t.c10",
        with_feats="t.readings; t-1.readings; t.suffix5; t.prefix4",
        with_vocabulary="t.corpus_casing, t.shape",
        with_dictionary="t.listed_tags; t.listed_tags, t.shape; t-1.listed_tags; t.listed_tags, t+1.draft",
    ),
    "class": Declared(
        """
        tw; t.form; t.shape; t.suffix[1235]; t.prefix[13]; t[-+]1w; t[-+]2w; t-1w, tw; tw, t+1w; t[-+]1.suffix1
        t-1.shape, t.shape, t+1.shape; t-1p; t-2p, t-1p; t-1p, tw; t-1p, t.suffix2; t.suffix2, t+1.draft
        t.draft; t.draft, t.rival; t-1p, t.draft; t+1.draft, t+1.rival; t+1.draft, t+2.draft; t-1p, t+1.draft
        tw, t+1.draft
        """,
        with_clusters="""
        t.cluster; t.lower_cluster; t.c6; t.c10; t[-+]1.cluster; t[-+]2.c10; t.lower_cluster, t.shape
        t-1p, t.c10; t.c10, t+1.draft; tw, t+1.c10
        """,
        with_feats="t.readings; t.readings, t.draft; t+1.readings; t.suffix[46]; t.prefix[45]",
        with_vocabulary="t.corpus_casing, t.shape",
        with_dictionary="""
        t.listed_tags; t.listed_tags, t.shape; t-1p, t.listed_tags; t+1.listed_tags; t.listed_tags, t.draft
        t.listed_tags, t+1.draft; t.listed_tags, t.suffix1; t.listed_tags, t.readings
        """,
    ),
    "tag": Declared(
        "tp; tw; tw, tp; t.suffix[1234], tp; t.prefix2; t-1x, tp; t-2x, tp; t[-+]1w; t+1.suffix[12], t+1p",
        with_clusters="t.cluster; t.c10, tp; t+1.cluster",
        with_feats="t.suffix5; t.prefix4; t-1x, t.suffix1; t+2.suffix1, t+2p; t+1.suffix1, t+1p, t.suffix1; t-2w",
    ),
}


def _passes(tagset: TagSet) -> dict[str, TagPass]:
    return {
        "draft": TagPass({Field.DRAFT: tagset.class_hashes}, backwards=True),
        "class": TagPass({Field.TAG: tagset.class_hashes}),
        "tag": TagPass({Field.XPOS: tagset.xpos_hashes}),
    }


def _forms(batch: Batch) -> Array:
    return batch.fields[batch.words, Field.FORM]


def _questions(
    name: str, batch: Batch, sure: Array, interpolation: Interpolation | None = None, allowed: Array | None = None
) -> Questions:
    """The last pass chooses among the tags of each word's class."""
    if name == "tag":
        return Questions(
            groups=batch.fields[:, Field.TAG_ID].astype(np.int32) - 1, interpolation=interpolation, allowed=allowed
        )
    return Questions(foregone=sure, interpolation=interpolation, allowed=allowed)


def _finish(name: str, tagset: TagSet, batch: Batch, chosen: Array) -> None:
    """Fills the fields that follow from a pass's choices."""
    if name == "class":
        tagset.write_classes(batch, batch.words, chosen[batch.words])
    elif name == "tag":
        tagset.write_tags(batch, chosen[batch.words])


def _pieces(tag: Tag, positional: bool) -> list[object]:
    """What full tags have in common, so that one seen rarely borrows from the others."""
    if positional:
        return [(place, letter) for place, letter in enumerate(tag[1]) if letter != "-"]
    return [tag[0], *dict.fromkeys((piece,) for piece in pieces_of(tag[1]))]


def _untrained(name: str, context: TrainingContext) -> ClassifierState:
    tagset, words, declared = context.shared.tagset, context.sizing_words, _TEMPLATES[name]
    templates = context.templates(declared)
    if name != "tag":
        components = linear.shared_components([tags[0], tags[0][0]] for tags in tagset.classes)
        size = words * len(templates) * (0.4 if name == "draft" else 0.8)
        return linear.untrained(templates, "t", components, [len(components)], size)
    components = linear.shared_components(_pieces(tag, tagset.is_positional) for tag in tagset.tags)
    size = 0.3 * words * len(templates) * (4 if tagset.is_positional else 0.5)
    return linear.untrained(templates, "t", components, [len(tags) for tags in tagset.classes], size)


def _train_pass(
    name: str, start: ClassifierState, context: TrainingContext, gold: Array, sure: Array, advance: Advance
) -> ClassifierState:
    batch, tagset = context.train.batch, context.shared.tagset
    wanted, examples = batch.spread(gold if name == "tag" else tagset.class_of[gold]), batch.copy()
    if name == "tag":
        tagset.write_classes(examples, batch.words, tagset.class_of[gold])
    else:
        context = replace(context, schedule=replace(context.schedule, pace=context.schedule.cautious_pace))
    exercise = Exercise(examples, wanted, _questions(name, examples, sure), _questions(name, batch, sure))
    state, chosen = train_jackknifed(_passes(tagset)[name], start, CONFIG, FOLDS, exercise, context, advance)
    _finish(name, tagset, batch, chosen)
    return state


def _with_passes(state: TaggerState, starts: dict[str, ClassifierState], context: TrainingContext) -> TaggerState:
    batch, tagset = context.train.batch, context.shared.tagset
    gold, sure = (
        tagset.numbers(context.train.sentences),
        foregone(open_shortcuts(state["shortcuts"]), batch, _forms(batch)),
    )
    with track("Training the tagger", len(starts) * fits(len(batch), FOLDS), "models") as advance:
        passes = {name: _train_pass(name, start, context, gold, sure, advance) for name, start in starts.items()}
    if context.options.gold_tags:
        tagset.write_known(batch, gold)
    return {**state, "passes": passes}


def _allowed_by_row(name: str, allowed: Array | None, batch: Batch, tagset: TagSet) -> Array | None:
    """Which of a pass's classes each row may choose, given the tags that each word may have."""
    if allowed is None:
        return None
    by_row = np.ones((len(batch.fields), len(tagset.tags)), bool)
    by_row[batch.words] = allowed
    firsts = np.searchsorted(tagset.class_of, np.arange(len(tagset.classes)))
    return by_row if name == "tag" else np.ascontiguousarray(np.logical_or.reduceat(by_row, firsts, axis=1))


class Tagger(Stage[TaggerState]):
    name = "tagger"
    reusable = True
    columns = ("upos", "xpos")

    @classmethod
    def train(cls, context: TrainingContext) -> TaggerState:
        batch, tagset = context.train.batch, context.shared.tagset
        gold = tagset.numbers(context.train.sentences)
        state: TaggerState = {"passes": {}, "shortcuts": learn_shortcuts(_forms(batch), tagset.class_of[gold])}
        if context.train.has_feats:
            state["readings"] = learn_ambiguity_classes(batch, tagset.class_of[gold])
        return _with_passes(state, {name: _untrained(name, context) for name in _TEMPLATES}, context)

    @classmethod
    def adapt(cls, state: TaggerState, context: TrainingContext, tag_numbers: Array) -> TaggerState:
        batch, tagset = context.train.batch, context.shared.tagset
        gold = tagset.class_of[tagset.numbers(context.train.sentences)]
        if "readings" in state:
            write_ambiguity_classes(Index(state["readings"]), batch, batch.words)
        old_numbers = {new: old for old, new in enumerate(tag_numbers.tolist())}
        classes = [np.flatnonzero(tagset.class_of == number).tolist() for number in range(len(tagset.classes))]
        groups = [
            [(old_numbers.get(tag, old_numbers[own[0]]), tag not in old_numbers) for tag in own] for own in classes
        ]
        starts = {**state["passes"], "tag": linear.with_classes(state["passes"]["tag"], groups)}
        shortcuts = uncontradicted(state.get("shortcuts"), _forms(batch), gold)
        adapted = _with_passes({**state, "shortcuts": shortcuts}, starts, context)
        return (
            cls.with_network(adapted, context.shared, state["advice"]["tag"]["trust"]) if "advice" in state else adapted
        )

    @classmethod
    def with_network(cls, state: TaggerState, shared: SharedResources, network_weight: float) -> TaggerState:
        assert shared.outputs is not None
        tags = shared.outputs["tags"]
        classes = interpolation_state(shared.tagset.class_of[tags], network_weight)
        return {
            **state,
            "advice": {"draft": classes, "class": classes, "tag": interpolation_state(tags, network_weight)},
        }

    def __init__(self, state: TaggerState, shared: SharedResources) -> None:
        self._tagset, self._passes = shared.tagset, _passes(shared.tagset)
        self._models = {name: linear.classifier(state["passes"][name]) for name in self._passes}
        self._ambiguity_classes = Index(state["readings"]) if "readings" in state else None
        self._shortcuts = open_shortcuts(state.get("shortcuts"))
        self._interpolation = state.get("advice")

    def annotate(self, annotation: BatchAnnotation) -> None:
        batch, tagset = annotation.batch, self._tagset
        if self._ambiguity_classes is not None:
            write_ambiguity_classes(self._ambiguity_classes, batch, batch.words)
        if (kept := annotation.kept_tags(tagset)) is not None:
            tagset.write_known(batch, kept)
            return
        chosen, sure = np.zeros(len(batch.fields), np.int32), foregone(self._shortcuts, batch, _forms(batch))
        allowed, scores = annotation.allowed_tags(tagset), annotation.network_scores
        for name, model in self._models.items():
            interpolation = (
                Interpolation(self._interpolation[name], scores.analyses) if self._interpolation and scores else None
            )
            asked = _questions(name, batch, sure, interpolation, _allowed_by_row(name, allowed, batch, tagset))
            self._passes[name].run(model, batch, np.arange(len(batch)), chosen, asked)
            _finish(name, tagset, batch, chosen)
        annotation.columns.update(tagset.columns_of(chosen[batch.words]))
