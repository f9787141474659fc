"""The layers that score analyses, arcs and labels from the words' states."""

from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional

from parser_core.neural.dense.biaffine import DISTANCES, FARTHEST
from parser_core.neural.network.outputs import OutputsState
from parser_core.neural.pytorch.dropout import Dropout

Activation = Callable[[Tensor], Tensor]


def _distances(heads: Tensor, dependents: Tensor) -> Tensor:
    """Each arc's signed length as an index from 0. The root's arcs count as having no length."""
    return torch.where(heads == 0, 0, heads - dependents).clamp(-FARTHEST, FARTHEST) + FARTHEST


class AnalysisScorer(nn.Module):
    """score(a) = activation(W x) . (the sum of the weights of a's components) + bias(a)"""

    def __init__(self, width: int, hidden: int, outputs: OutputsState, activation: Activation) -> None:
        super().__init__()
        self.activation = activation
        self.hidden = nn.Linear(width, hidden)
        self.components = nn.Parameter(torch.zeros(int(outputs["components"].max()) + 1, hidden))
        self.bias = nn.Parameter(torch.zeros(len(outputs["bundles"])))
        self.members = nn.Buffer(torch.tensor(outputs["components"]), persistent=False)
        self.starts = nn.Buffer(torch.tensor(outputs["component_starts"]), persistent=False)

    def weights(self) -> Tensor:
        """Each analysis's weights, as the sum of its components': [analyses, hidden]."""
        return functional.embedding_bag(self.members, self.components, self.starts, mode="sum")

    def forward(self, words: Tensor, dropout: Dropout) -> Tensor:
        """Scores the analyses: [words, width] to [words, analyses]."""
        return functional.linear(dropout(self.activation(self.hidden(words))), self.weights(), self.bias)


class ArcScorer(nn.Module):
    """score(d, h) = (U dependent(d) + u) . head(h) + (V dependent(d))[distance] (after Dozat and Manning 2017)"""

    def __init__(self, width: int, hidden: int, activation: Activation) -> None:
        super().__init__()
        self.activation = activation
        self.ends = nn.Linear(width, 2 * hidden)
        self.affine = nn.Linear(hidden, hidden + DISTANCES)
        nn.init.zeros_(self.affine.weight)

    def forward(self, states: Tensor, present: Tensor, dropout: Dropout) -> Tensor:
        """Scores the arcs: [sentences, places, width] to [sentences, places - 1, places]. Place 0 is the root's."""
        heads, dependents = dropout(self.activation(self.ends(states))).chunk(2, -1)
        queries, by_distance = self.affine(dependents[:, 1:]).split([heads.shape[-1], DISTANCES], -1)
        places = torch.arange(states.shape[1], device=states.device)
        distances = _distances(places[None, :], places[1:, None]).expand(len(states), -1, -1)
        scores = queries @ heads.transpose(1, 2) / heads.shape[-1] ** 0.25 + by_distance.gather(2, distances)
        return scores.masked_fill(~present[:, None, :] | (places[None, :] == places[1:, None]), -torch.inf)


class LabelScorer(nn.Module):
    """scores(d, h) = W activation(dependent(d) + head(h) + the distance's own vector)"""

    def __init__(self, width: int, hidden: int, labels: int, activation: Activation) -> None:
        super().__init__()
        self.activation = activation
        self.ends = nn.Linear(2 * width, hidden)
        self.distances = nn.Parameter(torch.zeros(DISTANCES, hidden))
        self.output = nn.Linear(hidden, labels)

    def forward(self, ends: Tensor, heads: Tensor, dependents: Tensor, dropout: Dropout) -> Tensor:
        """Scores the labels: [words, 2 * width] to [words, labels]. `heads` and `dependents` are places."""
        hidden = self.ends(ends) + functional.embedding(_distances(heads, dependents), self.distances)
        return self.output(dropout(self.activation(hidden)))
