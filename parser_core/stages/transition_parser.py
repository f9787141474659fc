"""The arc-eager parser as stored data, its templates and its training."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings
from parser_core.features.layouts import frequency_shift
from parser_core.features.notation import expand
from parser_core.learning import linear
from parser_core.learning.classifier import CLASSIFIER_UNIT
from parser_core.learning.learner import Learner
from parser_core.learning.schedule import Schedule, fits
from parser_core.model_file import State
from parser_core.progress import track
from parser_core.stages.arc_eager import ARC_ROLES, MOVE_ROLES, ArcEager
from parser_core.stages.trees import Trees

EPOCHS = 15
GUIDE_FOLDS = 5
RATE = 0.03
LABEL_RATE = 0.15
DROPOUT = 0.25
_LABELS = 32  # the commonest; they only serve as features, since the labeller has the last word

# The basic features of Chen et al. 2008, then the conjunctions that stand in for their cubic kernel.
_MOVES = """
    s[wp]; n[wp]; hw; l[wp]; r[wp]; n+1[wp]; tp; n+2p; n-1p
    sw, sp; nw, np; s[wp], n[wp]; sw, sp, np; sp, nw, np; su, nu; sx, nx; su, s.suffix2, nu, n.suffix2
    np, n+1p; nw, n+1[wp]; np, n+1w; sp, np, n+1[wp]; nu, n+1u, n+2u; su, nu, n+1u, n+2u; np, n+1p, n+2p
    hp, sp, np; tp, sp, np; tu, su, nu; hu, su, nw; hw, nw; hw, np; gu, hu, su, nu; sp, n-1p, np; s-1p, sp, np
    sp, s+1p, np; sp, [lrm]p, np; sp, mw, np; sw, mw; hw, mw; su, lw, nu; su, rw, nu; lw, mw; su, kw, nu; su, jw, nu
    s[wp], s.place; n[wp], s.place; sp, np, s.place; sp, s.left, nu; sp, s.right, nu; np, n.left, su; sw, s.right
    s.label, np; s.label, h.label, nu; s.label, su, m.label, nu; s.label, nw; sp, r.label, q.label; h.right, hu, nu
    s.across, su, nu; s.across, s.label, np; s.rival, n.rival; n.rival, n+1.rival, su; s.shape, n.shape, s.place
"""
_MOVE_CLUSTERS = """
    s.c6, n.c6; s.c10, n.c10; s.cluster, np; sp, n.cluster; s.cluster, nw; sw, n.c10; s.c10, mw; h.c10, mw
    n.c6, n+1.c6, su; n+1.cluster, nu; h.c6, s.c6, n.c6; n.c10, mw, su
"""
_ARCS = "d[wp]; h[wp], dp; hp, dw; lw, du, hu; kw, du; d.left, du; d-1p, dp, hu; dp, d+1p, hu; hu, h.label, du"

# Offset from NEXT, dependency length, and the distances of TOP and NEXT (3 is 3 or more) at which it is asked.
_PAIR_FEATURES = {
    "D1-TN0": (0, 1, 1, 3),
    "D1-TN1": (1, 1, 1, 3),
    "D1-TN-1": (-1, 1, 2, 3),
    "D2-TN0": (0, 2, 2, 2),
    "D2-TN1": (1, 2, 1, 2),
}


class TransitionParser:
    def __init__(
        self, state: State, tables: Mapping[str, Any], learners: Sequence[Learner] = (), seed: int = 0
    ) -> None:
        self.state = state
        moves, labels = (
            linear.classifier(state[name], learner, DROPOUT, seed)
            for name, learner in zip(("moves", "arcs"), learners or (None, None))
        )
        pairs = tables["pairs"] if len(state["pair_features"]) else None
        values = hash_strings(state["labels"])
        self.machine = ArcEager(moves, labels, values, state["single_root"], pairs, state["pair_features"])

    def parse(self, batch: Batch, exact: bool = False) -> Array:
        """The heads by row. Nothing is pruned, so `exact` changes nothing."""
        heads = np.zeros(len(batch.fields), np.int32)
        self.machine.parse(batch, np.arange(len(batch)), heads)
        return heads

    def write_guide(self, batch: Batch, sentences: Array | None = None) -> None:
        """Leaves its trees, for all sentences or some, in the batch's guide fields."""
        heads = np.full(len(batch.fields), -1, np.int32)
        self.machine.parse(batch, np.arange(len(batch)) if sentences is None else sentences, heads)
        rows = np.flatnonzero(heads >= 0)
        batch.fields[rows, Field.GUIDE_HEAD] = heads[rows]
        batch.fields[rows, Field.GUIDE_LABEL] = batch.fields[rows, Field.LABEL]


def _design(train: Trees, clusters: bool, pair_features: Sequence[str]) -> State:
    words = len(train.labels)
    labels = [label for label, _ in Counter(name.split(":")[0] for name in train.labels).most_common(_LABELS)]
    moves, arcs = expand(_MOVES + _MOVE_CLUSTERS * clusters), expand(_ARCS)
    pairs = [
        (offset, frequency_shift(length), nearest, farthest)
        for name, (offset, length, nearest, farthest) in _PAIR_FEATURES.items()
        if name in pair_features or name[:2] in pair_features
    ]
    return {
        "moves": linear.design(moves, MOVE_ROLES, [[move] for move in range(4)], [4], 0.2 * words * len(moves)),
        "arcs": linear.design(arcs, ARC_ROLES, [[label] for label in range(len(labels))], [len(labels)], 4 * words),
        "labels": labels,
        "pair_features": np.array(pairs, np.int32).reshape(-1, 4),
        "single_root": train.single_root,
    }


def _fit(
    design: State,
    tables: Mapping[str, Any],
    train: Trees,
    orders: Sequence[Array],
    seed: int,
    after_epoch: Callable[[Callable[[], State]], None],
) -> State:
    numbers = {label: number for number, label in enumerate(design["labels"])}
    labels = train.batch.spread([numbers.get(label.split(":")[0], 0) for label in train.labels])
    learners = [
        Learner(design[name]["size"], CLASSIFIER_UNIT, rate) for name, rate in (("moves", RATE), ("arcs", LABEL_RATE))
    ]
    machine, batch = TransitionParser(design, tables, learners, seed).machine, train.batch.copy()

    def snapshot() -> State:
        parts = zip(("moves", "arcs"), learners)
        return {**design, **{name: {**design[name], "weights": learner.averaged()} for name, learner in parts}}

    for epoch, order in enumerate(orders):
        machine.parse(batch, order, train.projective_heads, labels, explore=epoch > 0)
        after_epoch(snapshot)
    return snapshot()


def train_transitions(
    train: Trees,
    dev: Trees | None,
    clusters: bool,
    tables: Mapping[str, Any],
    pair_features: Sequence[str],
    epochs: int | None,
    schedule: Schedule,
) -> State:
    orders = list(schedule.epochs(np.arange(len(train.batch)), epochs or EPOCHS))
    best: State = {}
    with track("Training the parser", len(orders) * len(train.labels), "words") as advance:

        def after_epoch(snapshot: Callable[[], State]) -> None:
            advance(len(train.labels))
            if dev is not None:
                state = snapshot()
                state["dev_uas"] = dev.attachment(TransitionParser(state, tables).parse(dev.batch))
                best.update(state if state["dev_uas"] >= best.get("dev_uas", 0) else {})

        last = _fit(_design(train, clusters, pair_features), tables, train, orders, schedule.seed, after_epoch)
    return best or last


def train_guide(train: Trees, clusters: bool, schedule: Schedule) -> State:
    """Also leaves cross-validated guide trees in the training batch."""
    design = _design(train, clusters, ())
    with track("Training the guide", fits(len(train.batch), GUIDE_FOLDS) * EPOCHS, "epochs") as advance:
        return schedule.jackknife(
            len(train.batch),
            GUIDE_FOLDS,
            lambda some: _fit(
                design, {}, train, list(schedule.epochs(some, EPOCHS)), schedule.seed, lambda _: advance(1)
            ),
            lambda state, some: TransitionParser(state, {}).write_guide(train.batch, some),
        )
