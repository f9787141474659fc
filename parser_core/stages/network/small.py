"""The small network as a stage. It reads the words once, and leaves its opinion for the stages that decide."""

from typing import NotRequired, TypedDict

from parser_core.neural.dense.forward import Forward, Weights
from parser_core.neural.extra import require_extra
from parser_core.neural.network.input_features import Traits, TraitsState
from parser_core.neural.network.outputs import OutputsState
from parser_core.neural.network.scores import Opinion
from parser_core.stages.stage import Knowledge, Lesson, Stage, Work


class NetworkState(TypedDict):
    traits: TraitsState
    outputs: OutputsState
    weights: Weights
    silver_words: int
    dev_las: NotRequired[float]  # its own, in floats


class NetworkStage(Stage[NetworkState]):
    name = "network"
    shared = False

    @classmethod
    def train(cls, lesson: Lesson) -> NetworkState:
        require_extra("--neural", packages=["torch"])
        from parser_core.neural.pytorch.small.training import train_small_network

        return train_small_network(lesson)

    def __init__(self, state: NetworkState, knowledge: Knowledge) -> None:
        self.state, self._tagset = state, knowledge.tagset
        self._traits, self._forward = Traits(state["traits"]), Forward(state["weights"])

    def annotate(self, work: Work) -> None:
        batch, reading = work.batch, self._forward.read(self._traits.of(work.batch), work.batch.lengths)
        batch.attach_network_scores(self._forward.score_arcs(reading))
        work.opinion = Opinion(self._forward, self.state["outputs"], batch, reading, work.kept_tags(self._tagset))
