"""Labels the arcs of a finished tree, with features of the whole tree."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Batch, hash_strings
from parser_core.features.notation import expand
from parser_core.learning import linear
from parser_core.learning.classifier import MAX_WIDTH, Classifier
from parser_core.learning.schedule import Schedule
from parser_core.model_file import State
from parser_core.progress import track
from parser_core.stages.label_pass import LABEL_ROLES, label_pass

EPOCHS = 6
RATE = 0.1
DROPOUT = 0.2

# g: grandparent; f, e, r: the dependent's first, second and last child; s, t: its previous and next sibling.
_TEMPLATES = """
    d[wpx]; h[wp]; h[wp], d[wp]; hu, du, d.place; d.suffix2, du, hu; d.suffix3; h.suffix2, hu, du
    dp, d.rival, hu; hp, h.rival, du; d.shape, h.shape, du; d[-+]1w, du; d-1p, dp, hu; dp, d+1p, hu
    fw, du, hu; fw, hw; fw, dw; fp, dp, hp; ew, du; fp, ep, du; rp, dp, hu; rw, du; f.label, e.label, du
    d.left, du, hu; d.right, du, hu; h.left, hu, du; h.right, hu, du
    s.label, du, hu; sw, du; sp, dp, hp; tp, dp, hp; tw, du; s.label, tu, du; gu, hp, dp; h.label, du, hu
"""
_CLUSTERS = "d.cluster; h.cluster, du; d.c6, h.c6; d.c10, hu; h.c10, fw; d.c10, fw"


class Labeller:
    def __init__(self, state: State) -> None:
        self.state = state
        self.labels = np.array(state["labels"], object)
        self._hashes = hash_strings(state["labels"])
        self._model = linear.classifier(state)

    def label(self, batch: Batch, heads: Array) -> Array:
        """Each word's label, given the heads by row."""
        chosen = np.zeros_like(heads)
        label_pass(self._model, batch, np.arange(len(batch)), chosen, heads, self._hashes)
        return self.labels[chosen[batch.words]]

    @classmethod
    def train(cls, batch: Batch, heads: Array, labels: Sequence[str], clusters: bool, schedule: Schedule) -> "Labeller":
        arcs = list(zip((heads[batch.words] != 0).tolist(), labels))
        common = [arc for arc, _ in Counter(arcs).most_common(MAX_WIDTH // 2)]
        groups = [[label for inner, label in common if inner == group] or ["dep"] for group in (False, True)]
        names = groups[0] + groups[1]
        firsts = 0, len(groups[0])
        numbers = {(group, label): firsts[group] + i for group in (0, 1) for i, label in enumerate(groups[group])}
        wanted = batch.spread([numbers.get(arc, firsts[arc[0]]) for arc in arcs])
        templates = expand(_TEMPLATES + _CLUSTERS * clusters)
        # A subtype such as obl:agent adds its own lane to that of obl.
        lanes = linear.shared_lanes(dict.fromkeys([name.split(":")[0], name]) for name in names)
        rows = 0.25 * len(arcs) * len(templates)
        design = linear.design(templates, LABEL_ROLES, lanes, list(map(len, groups)), rows)
        hashes, own = hash_strings(names), batch.copy()
        with track("Training the labeller", EPOCHS * len(arcs), "words") as advance:

            def learn(model: Classifier, order: Array) -> None:
                label_pass(model, own, order, wanted, heads, hashes)
                advance(len(arcs))

            orders = schedule.epochs(np.arange(len(batch)), EPOCHS)
            return cls({**linear.fit(design, orders, learn, RATE, DROPOUT, schedule.seed), "labels": names})
