"""The tagger: a draft from right to left, a class from left to right that sees the draft, then the full tag."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Batch, Field
from parser_core.features.notation import expand
from parser_core.learning import linear
from parser_core.learning.classifier import Classifier
from parser_core.learning.schedule import Schedule, fits
from parser_core.model_file import State
from parser_core.progress import track
from parser_core.stages.tag_pass import tag_pass
from parser_core.stages.tagset import Tag, TagSet

FOLDS = 10
EPOCHS = 5
RATE = 0.15
DROPOUT = 0.25


@dataclass(frozen=True)
class _Pass:
    templates: str
    cluster_templates: str
    field: Field


_PASSES = {
    "draft": _Pass(
        """
        tw; t.form; t.shape; t.suffix[1234]; t.prefix2; t[-+]1w; t-2w; t-1w, tw; tw, t+1w; t-1.suffix2
        t+1.draft; t+1.draft, t+2.draft; tw, t+1.draft
        """,
        "t.cluster; t.lower_cluster; t.c10; t[-+]1.cluster; t-2.c10; t-1.c6, t.c10",
        Field.DRAFT,
    ),
    "class": _Pass(
        """
        tw; t.form; t.shape; t.suffix[1235]; t.prefix[13]; t[-+]1w; t[-+]2w; t-1w, tw; tw, t+1w; t[-+]1.suffix1
        t-1.shape, t.shape, t+1.shape; t-1p; t-2p, t-1p; t-1p, tw; t-1p, t.suffix2; t.suffix2, t+1.draft
        t.draft; t.draft, t.rival; t-1p, t.draft; t+1.draft, t+1.rival; t+1.draft, t+2.draft; t-1p, t+1.draft
        tw, t+1.draft
        """,
        """
        t.cluster; t.lower_cluster; t.c6; t.c10; t[-+]1.cluster; t[-+]2.c10; t.lower_cluster, t.shape
        t-1p, t.c10; t.c10, t+1.draft; tw, t+1.c10
        """,
        Field.TAG,
    ),
    "tag": _Pass(
        "tp; tw; tw, tp; t.suffix[1234], tp; t.prefix2; t-1x, tp; t-2x, tp; t[-+]1w; t+1.suffix[12], t+1p",
        "t.cluster; t.c10, tp; t+1.cluster",
        Field.XPOS,
    ),
}


def _run(name: str, tagset: TagSet, model: Classifier, batch: Batch, sentences: Array, classes: Array) -> None:
    values = tagset.xpos_hashes if name == "tag" else tagset.class_hashes
    field = _PASSES[name].field
    tag_pass(model, batch, sentences, classes, field, values, name == "draft", name == "tag", name != "tag")


def _pieces(tag: Tag, positional: bool) -> list[object]:
    """What full tags have in common, so that one seen rarely borrows from the others."""
    if positional:
        return [(place, letter) for place, letter in enumerate(tag[1]) if letter != "-"]
    return [tag[0], *dict.fromkeys((piece,) for piece in re.findall(r"[^\W_]+|\S", tag[1]))]


def _design(name: str, tagset: TagSet, words: int, clusters: bool) -> State:
    templates = expand(_PASSES[name].templates + ";" + _PASSES[name].cluster_templates * clusters)
    if name != "tag":
        lanes = linear.shared_lanes([tags[0], tags[0][0]] for tags in tagset.classes)
        return linear.design(
            templates, "t", lanes, [len(lanes)], words * len(templates) * (0.4 if name == "draft" else 0.8)
        )
    lengths = [len(xpos) for _, xpos in tagset.tags]
    positional = lengths.count(max(lengths)) > 0.9 * len(lengths) and max(lengths) > 3
    lanes = linear.shared_lanes(_pieces(tag, positional) for tag in tagset.tags)
    rows = 0.3 * words * len(templates) * (4 if positional else 0.5)
    return linear.design(templates, "t", lanes, [len(tags) for tags in tagset.classes], rows)


class Tagger:
    def __init__(self, state: State, tagset: TagSet) -> None:
        self.state, self._tagset = state, tagset
        self._models = {name: linear.classifier(state[name]) for name in _PASSES}

    def tag(self, batch: Batch) -> Array:
        """Fills the batch's tag fields, and returns each word's tag number."""
        chosen = np.zeros(len(batch.fields), np.int32)
        for name, model in self._models.items():
            _run(name, self._tagset, model, batch, np.arange(len(batch)), chosen)
            _finish(name, self._tagset, batch, chosen)
        return chosen[batch.words]

    @classmethod
    def train(cls, batch: Batch, gold: Array, tagset: TagSet, clusters: bool, schedule: Schedule) -> "Tagger":
        """Also leaves jackknifed tags in the batch, so that later stages learn from realistic mistakes."""
        state = {}
        total = len(_PASSES) * fits(len(batch), FOLDS)
        with track("Training the tagger", total, "models") as advance:
            for name in _PASSES:
                design = _design(name, tagset, len(gold), clusters)
                state[name] = _train_pass(name, design, batch, gold, tagset, schedule, advance)
        return cls(state, tagset)


def _finish(name: str, tagset: TagSet, batch: Batch, chosen: Array) -> None:
    if name == "class":
        tagset.write_classes(batch, batch.words, chosen[batch.words])
    elif name == "tag":
        tagset.write_tags(batch, chosen[batch.words])


def _train_pass(
    name: str,
    design: State,
    batch: Batch,
    gold: Array,
    tagset: TagSet,
    schedule: Schedule,
    advance: Callable[[float], None],
) -> State:
    wanted = batch.spread(gold if name == "tag" else tagset.class_of[gold])
    chosen = np.zeros_like(wanted)
    lessons = batch.copy()
    if name == "tag":
        tagset.write_classes(lessons, batch.words, tagset.class_of[gold])

    def fit(sentences: Array) -> State:
        own = lessons.copy()
        state = linear.fit(
            design,
            schedule.epochs(sentences, EPOCHS),
            lambda model, order: _run(name, tagset, model, own, order, wanted),
            RATE,
            DROPOUT,
            schedule.seed,
        )
        advance(1)
        return state

    def apply(state: State, sentences: Array) -> None:
        _run(name, tagset, linear.classifier(state), batch, sentences, chosen)

    state = schedule.jackknife(len(batch), FOLDS, fit, apply)
    _finish(name, tagset, batch, chosen)
    return state
