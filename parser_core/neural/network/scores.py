"""What the small network makes of a batch, in the form in which later stages take it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.interpolation import RANKS
from parser_core.neural.dense.forward import Forward, Reading
from parser_core.neural.dense.ranking import ranked
from parser_core.neural.network.outputs import LAST_RESORT, OutputsState, label_costs

_REACH = 5.0


class AdviceState(TypedDict):
    """How a classifier takes the network's advice."""

    choices: Array  # its own class for each of the network's, or -1
    trust: float  # the weight of the network's log-odds beside its own
    reach: float  # a class that the network puts so many log-odds ahead is taken without asking the classifier


def advice_state(choices: Iterable[int], trust: float) -> AdviceState:
    return {"choices": np.fromiter(choices, np.int32), "trust": trust, "reach": _REACH / min(trust, 1)}


@dataclass(frozen=True)
class Opinion:
    """Rankings are as `ranked` gives them, with one for each row of the batch."""

    forward: Forward
    outputs: OutputsState
    batch: Batch
    reading: Reading
    kept_tags: Array | None  # by word, if only analyses with those tags will do

    def _blank(self) -> Array:
        return np.zeros((len(self.batch.fields), RANKS, 2), np.int16)

    @cached_property
    def analyses(self) -> Array:
        found = self._blank()
        for stretch, scores in self.forward.score_analyses(self.reading):
            if self.kept_tags is not None:
                scores -= LAST_RESORT * (self.outputs["tags"] != self.kept_tags[stretch, None])
            found[self.batch.words[stretch]] = ranked(scores)
        return found

    def label_costs(self, heads: Array) -> Array:
        """[words, labels]: how far each falls short of the best, or infinity where it cannot stand."""
        scores = np.empty((len(heads), len(self.outputs["labels"])), np.float32)
        for stretch, own in self.forward.score_labels(self.reading, heads):
            scores[stretch] = own
        return label_costs(scores, heads, self.outputs)

    def labels(self, heads: Array) -> Array:
        """`heads` is by word. Under a word, label l is the class l + the number of labels; under the root it is l."""
        found, places = self._blank(), np.sign(heads)
        penalties = np.where(self.outputs["label_places"], 0, LAST_RESORT).astype(np.float32)
        for stretch, scores in self.forward.score_labels(self.reading, heads):
            own = ranked(scores - penalties[places[stretch]])
            own[:, :, 0] += len(self.outputs["labels"]) * places[stretch, None]
            found[self.batch.words[stretch]] = own
        return found
