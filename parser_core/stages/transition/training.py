"""The arc-eager parser's templates and its training."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import track
from parser_core.features.batch import Batch
from parser_core.features.layouts import frequency_shift, magnitude_shift
from parser_core.learning import linear
from parser_core.learning.classifier import Classifier
from parser_core.stages.stage import Declared, TrainingContext
from parser_core.stages.transition.arc_eager import ARC_ROLES, MOVE_ROLES
from parser_core.stages.transition.configuration import MOVES
from parser_core.stages.transition.parser import TransitionParser, TransitionState, machine_of
from parser_core.treebank.silver import Portion
from parser_core.treebank.trees import Trees

EPOCHS = 15
RATE = 0.03
LABEL_RATE = 0.15
DROPOUT = 0.25
SILVER_PASSES = 3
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
_MOVE_FEATS = """
    su, s.case, nu, n.case; su, s.concord, nu, n.concord; s.feats, nu; su, n.feats; nu, n.case, n+1u, n+1.case
"""
_ARC_FEATS = "du, d.case, hu"
_ARCS = "d[wp]; h[wp], dp; hp, dw; lw, du, hu; kw, du; d.left, du; d-1p, dp, hu; dp, d+1p, hu; hu, h.label, du"

# Offset from NEXT, dependency length, and the distances of TOP and NEXT (3 is 3 or more) at which it is asked.
_PAIR_FEATURES = {
    "D1-TN0": (0, 1, 1, 3),
    "D1-TN1": (1, 1, 1, 3),
    "D1-TN-1": (-1, 1, 2, 3),
    "D2-TN0": (0, 2, 2, 2),
    "D2-TN1": (1, 2, 1, 2),
}


def pair_feature_rows(names: Sequence[str]) -> Array:
    """The chosen features as `PairFeatures` takes them. D1 and D2 stand for all of their length."""
    rows = [
        (offset, frequency_shift(length), nearest, farthest, magnitude_shift(length))
        for name, (offset, length, nearest, farthest) in _PAIR_FEATURES.items()
        if name in names or f"D{length}" in names
    ]
    return np.array(rows, np.int32).reshape(-1, 5)


def untrained_parser(context: TrainingContext, pair_features: Sequence[str], words: int) -> TransitionState:
    """A transition parser without weights, with room enough for those of so many words."""
    labels = [label for label, _ in Counter(name.split(":")[0] for name in context.train.labels).most_common(_LABELS)]
    moves = context.templates(Declared(_MOVES, with_clusters=_MOVE_CLUSTERS, with_feats=_MOVE_FEATS))
    arcs = context.templates(Declared(_ARCS, with_feats=_ARC_FEATS))
    return {
        "kind": "transition",
        "moves": linear.untrained(
            moves, MOVE_ROLES, [[move] for move in MOVES], [len(MOVES)], 0.2 * words * len(moves)
        ),
        "arcs": linear.untrained(arcs, ARC_ROLES, [[label] for label in range(len(labels))], [len(labels)], 4 * words),
        "labels": labels,
        "pair_features": pair_feature_rows(pair_features),
        "single_root": context.train.single_root,
    }


class _Examples(NamedTuple):
    batch: Batch
    heads: Array
    labels: Array


class TransitionTrainer:
    """A parser in training."""

    def __init__(self, blank: TransitionState, context: TrainingContext) -> None:
        self._blank, seed = blank, context.schedule.seed
        self._gold = self._examples(context.train, context.train.batch.copy())
        self._moves = linear.learner_of(blank["moves"], RATE * context.schedule.cautious_pace)
        self._arcs = linear.learner_of(blank["arcs"], LABEL_RATE * context.schedule.pace)
        moves = Classifier.learning(blank["moves"], self._moves, DROPOUT, seed)
        arcs = Classifier.learning(blank["arcs"], self._arcs, DROPOUT, seed)
        self._machine = machine_of(blank, context.shared.tables, moves, arcs)
        self._explores = False  # the first epoch follows the oracle

    def _examples(self, trees: Trees, batch: Batch) -> _Examples:
        numbers = {label: number for number, label in enumerate(self._blank["labels"])}
        of_full = {label: numbers.get(label.split(":")[0], 0) for label in set(trees.labels)}
        return _Examples(batch, trees.projective_heads, batch.spread([of_full[label] for label in trees.labels]))

    def learn(self, order: Array, portions: Iterable[Portion] = (Portion(),)) -> None:
        """Learns for one epoch, which takes the treebank's sentences in this order."""
        for portion in portions:
            silver = portion.silver and self._examples(portion.silver, portion.silver.batch)
            for is_silver, sentences in portion.turns(order):
                batch, heads, labels = silver if is_silver and silver else self._gold
                self._machine.learn(batch, sentences, heads, labels, explore=self._explores)
        self._explores = True

    def state(self) -> TransitionState:
        return {
            **self._blank,
            "moves": {**self._blank["moves"], "weights": self._moves.averaged()},
            "arcs": {**self._blank["arcs"], "weights": self._arcs.averaged()},
        }


def train_transition_parser(context: TrainingContext, start: TransitionState | None = None) -> TransitionState:
    """Trains a parser from scratch, or further from `start`. Dev picks the best epoch."""
    train, dev, tables = context.train, context.dev, context.shared.tables
    pair_features = context.options.pair_features if "pairs" in tables else ()
    trainer = TransitionTrainer(start or untrained_parser(context, pair_features, context.parser_sizing_words), context)
    epochs, best = context.options.epochs or EPOCHS, None
    words = context.words_to_learn(epochs, SILVER_PASSES)
    with track("Training the parser", words, "words") as advance:
        for epoch, order in enumerate(context.schedule.epochs(train.everything, epochs)):
            trainer.learn(order, context.portions(epoch, epochs, SILVER_PASSES))
            advance(words / epochs)
            if dev is not None:
                state = trainer.state()
                state["dev_uas"] = dev.attachment(TransitionParser(state, tables).parse(dev.batch))
                if best is None or state["dev_uas"] >= best["dev_uas"]:
                    best = state
    return best or trainer.state()
