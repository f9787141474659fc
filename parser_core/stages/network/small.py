"""The small network as a stage. It reads the words once, and leaves its scores for the stages that decide."""

from collections.abc import Mapping

from parser_core.base.arrays import Array
from parser_core.neural.dense.forward import Forward
from parser_core.neural.network.input_features import InputFeatures
from parser_core.neural.network.scores import NetworkScores
from parser_core.neural.network.state import NetworkState
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage, TrainingContext


class NetworkStage(Stage[NetworkState]):
    name = "network"

    @classmethod
    def train(cls, context: TrainingContext) -> NetworkState:
        from parser_core.neural.pytorch.small.training import train_small_network

        assert context.options.network is not None
        return train_small_network(context.network_task, context.options.network)

    @classmethod
    def adapt(cls, state: NetworkState, context: TrainingContext, tag_numbers: Array) -> NetworkState:
        from parser_core.neural.pytorch.small.adapting import adapt_small_network

        return adapt_small_network(state, context.network_task, tag_numbers, context.options.epochs)

    def __init__(self, state: NetworkState, shared: SharedResources) -> None:
        self.state, self._tagset = state, shared.tagset
        self._features, self._forward = InputFeatures(state["traits"]), Forward(state["weights"])

    def annotate(self, annotation: BatchAnnotation) -> None:
        batch, kept_tags = annotation.batch, annotation.kept_tags(self._tagset)
        hidden = self._forward.read(self._features.of(batch), batch.lengths)
        batch.attach_network_scores(self._forward.score_arcs(hidden))
        tags = kept_tags, annotation.allowed_tags(self._tagset)
        annotation.network_scores = NetworkScores(self._forward, self.state["outputs"], batch, hidden, *tags)

    def describe(self, dev_scores: Mapping[str, float]) -> dict[str, object]:
        figures = {name: value for name, value in self.state.items() if name in ("silver_words", "dev_las")}
        return {"network": {**figures, "embeddings": "embedded" in self.state["traits"]}}
