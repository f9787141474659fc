"""What the small network makes of a batch, in the form in which later stages take it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.interpolation import RANKS
from parser_core.neural.dense.forward import Forward, HiddenStates
from parser_core.neural.dense.ranking import ranked
from parser_core.neural.network.outputs import LAST_RESORT, OutputsState, label_costs


@dataclass(frozen=True)
class NetworkScores:
    """Rankings are as `ranked` gives them, with one for each row of the batch."""

    forward: Forward
    outputs: OutputsState
    batch: Batch
    hidden: HiddenStates
    kept_tags: Array | None  # by word, if only analyses with those tags will do
    allowed_tags: Array | None  # [words, tags], if the input rules some out

    def _blank(self) -> Array:
        return np.zeros((len(self.batch.fields), RANKS, 2), np.int16)

    def _analysis_scores(self) -> Iterator[tuple[slice, Array]]:
        for stretch, scores in self.forward.score_analyses(self.hidden):
            if self.kept_tags is not None:
                scores -= LAST_RESORT * (self.outputs["tags"] != self.kept_tags[stretch, None])
            if self.allowed_tags is not None:
                scores -= LAST_RESORT * ~self.allowed_tags[stretch][:, self.outputs["tags"]]
            yield stretch, scores

    @cached_property
    def analyses(self) -> Array:
        found = self._blank()
        for stretch, scores in self._analysis_scores():
            found[self.batch.words[stretch]] = ranked(scores)
        return found

    def best_analyses(self) -> Array:
        """The first of each word's ranking, without the cost of the rest."""
        return np.concatenate([np.empty(0, np.intp), *(scores.argmax(1) for _, scores in self._analysis_scores())])

    def label_costs(self, heads: Array) -> Array:
        """How far each label's score is behind the best: [words, labels]. Infinite where it cannot stand."""
        scores = np.empty((len(heads), len(self.outputs["labels"])), np.float32)
        for stretch, own in self.forward.score_labels(self.hidden, heads):
            scores[stretch] = own
        return label_costs(scores, heads, self.outputs)

    def labels(self, heads: Array) -> Array:
        """Ranks the labels, given each word's head. Label l is class l under the root, and else l + their number."""
        found, places = self._blank(), np.sign(heads)
        penalties = np.where(self.outputs["label_places"], 0, LAST_RESORT).astype(np.float32)
        for stretch, scores in self.forward.score_labels(self.hidden, heads):
            own = ranked(scores - penalties[places[stretch]])
            own[:, :, 0] += len(self.outputs["labels"]) * places[stretch, None]
            found[self.batch.words[stretch]] = own
        return found
