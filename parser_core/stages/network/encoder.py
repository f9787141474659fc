"""The stage of an encoder model. PyTorch is imported, and the encoder opened, when the first words come."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, cast

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.neural.encoder.atom_pieces import EncodedAtoms, Stretch
from parser_core.neural.encoder.files import Found, Placement, find_encoder, unpacked, write_archive
from parser_core.neural.encoder.state import EncoderState
from parser_core.neural.extra import require_extra
from parser_core.neural.network.input_features import InputFeatures
from parser_core.neural.network.outputs import NO_LIMITS, ArcScores, Prediction, WordLimits
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import in_batches
from parser_core.stages.graph.margins import AS_ARC, BY_NETWORK, IN_TREE, N_HEAD_MARGINS
from parser_core.stages.graph.parser import GraphState
from parser_core.stages.graph.training import adapt_graph_parser
from parser_core.stages.network.analyses import AnalysisWriter
from parser_core.stages.network.second_order import as_network_scores, train_second_order
from parser_core.stages.parser import Parser
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage, TrainingContext
from parser_core.text.passage import Passage
from parser_core.treebank.trees import Trees
from parser_core.treebank.validity.constraints import LabelConstraints

if TYPE_CHECKING:
    from parser_core.neural.pytorch.encoder.model import EncoderModel

_DEV_WORDS_AT_ONCE = 3000


class EncoderStage(Stage[EncoderState]):
    name = "encoder"
    columns: tuple[str, ...] = ("upos", "xpos", "feats", "heads", "deprels")

    @classmethod
    def train(cls, context: TrainingContext) -> EncoderState:
        """The lemmatizer then learns from the treebank's own tags."""
        from parser_core.neural.pytorch.encoder.training import train_encoder_model

        assert context.options.encoder is not None
        state = train_encoder_model(context.network_task, context.options.encoder, context.options.epochs)
        context.train.write_own_analyses(context.train.batch, context.shared.tagset)
        if not context.options.encoder.thorough:
            return state
        if context.dev is not None:
            shared = replace(context.shared, placement=Placement(device=context.options.encoder.device))
            cls(state, shared)._score_dev(context.dev)
        parser = train_second_order(context, state.get("dev_uas"))
        return state if parser is None else {**state, "second_order": parser}

    @classmethod
    def adapt(cls, state: EncoderState, context: TrainingContext, tag_numbers: Array) -> EncoderState:
        from parser_core.neural.pytorch.encoder.training import adapt_encoder_model

        encoder = cls(state, context.shared).opened().encoder
        adapted = adapt_encoder_model(state, encoder, context.network_task, tag_numbers, context.options.epochs)
        context.train.write_own_analyses(context.train.batch, context.shared.tagset)
        if "second_order" in state:
            adapted["second_order"] = adapt_graph_parser(cast(GraphState, state["second_order"]), context)
        return adapted

    def __init__(self, state: EncoderState, shared: SharedResources) -> None:
        self.state, self._tagset, self._placement = state, shared.tagset, shared.placement
        self._features, outputs = InputFeatures(state["traits"]), state["outputs"]
        self._writer = AnalysisWriter(outputs, shared.tagset, state["has_feats"])
        self._labels, self.columns = np.array(outputs["labels"], object), (*self._writer.columns, "heads", "deprels")
        self._shared, self._constraints = shared, LabelConstraints(shared.constraints, outputs["labels"])
        self.labels = outputs["labels"]
        self._second_order = (
            Parser(cast(GraphState, state["second_order"]), shared) if "second_order" in state else None
        )
        self._opened: EncoderModel | None = None
        self._opening = threading.Lock()

    def _find(self) -> Found:
        identity, other = self.state["identity"], self._placement.encoder
        if other is None or other == identity["name"]:
            return find_encoder(identity["name"], identity["revision"])
        return find_encoder(other)

    def write_archive(self, stream: IO[bytes]) -> None:
        """The encoder's files, for machines that lack them."""
        found = self._find()
        from parser_core.neural.pytorch.encoder.model import open_checked

        open_checked(self.state["identity"], found.folder, found.name)
        write_archive(found.folder, stream)

    def _open(self, folder: Path, name: str) -> "EncoderModel":
        from parser_core.neural.pytorch.encoder.model import open_encoder_model

        return open_encoder_model(self.state, folder, name, self._placement, self._shared.constraints)

    def opened(self) -> "EncoderModel":
        with self._opening:
            if self._opened is None and self._placement.archive:
                require_extra()
                with unpacked(self._placement.archive) as folder:
                    self._opened = self._open(folder, self.state["identity"]["name"])
            elif self._opened is None:
                found = self._find()
                self._opened = self._open(found.folder, found.name)
            return self._opened

    def atom_vectors(self, layers: Sequence[int], stretches: Sequence[Stretch]) -> list[EncodedAtoms]:
        """What a segmenter reads of running text."""
        return self.opened().atom_vectors(layers, stretches)

    def arc_scores(self, batch: Batch) -> Array:
        """For a batch of one sentence, [d - 1, h] has the networks' log-probability that word d has the head h."""
        return self.opened().score_arcs(batch.passage, self._features.of(batch), NO_LIMITS).arcs[0]

    def _prepare_for_parser(self, annotation: BatchAnnotation, scores: ArcScores) -> None:
        self._writer.write(annotation, scores.analyses, annotation.kept_tags(self._tagset))
        annotation.batch.attach_network_scores(as_network_scores(scores.arcs, annotation.batch.lengths))

    def _score_dev(self, dev: Trees) -> None:
        """Leaves the networks' tags and scores in the batch of dev. It reads a little at a time, to spare memory."""
        features, parts, done = self._features.of(dev.batch), [], 0
        for sentences in in_batches(dev.sentences, _DEV_WORDS_AT_ONCE):
            passage = Passage.of([sentence.forms for sentence in sentences])
            start, done = done, done + int(passage.lengths.sum())
            parts.append(self.opened().score_arcs(passage, features[start:done], NO_LIMITS))
        scores = ArcScores(
            np.concatenate([part.analyses for part in parts]), [one for part in parts for one in part.arcs]
        )
        self._prepare_for_parser(BatchAnnotation(dev.sentences, dev.batch, ParseOptions()), scores)

    def _predict(self, annotation: BatchAnnotation, limits: WordLimits) -> Prediction:
        batch, parser = annotation.batch, self._second_order
        if parser is None or not len(batch.words):
            return self.opened().predict(batch.passage, self._features.of(batch), limits)

        def choose_heads(scores: ArcScores) -> Array:
            self._prepare_for_parser(annotation, scores)
            parser.annotate(annotation)
            return annotation.columns["heads"]

        return self.opened().predict_with(choose_heads, batch.passage, self._features.of(batch), limits)

    def annotate(self, annotation: BatchAnnotation) -> None:
        batch, kept = annotation.batch, annotation.kept_tags(self._tagset)
        limits = WordLimits(
            kept, annotation.allowed_tags(self._tagset), annotation.given.heads if annotation.given else None
        )
        found = self._predict(annotation, limits)
        self._writer.write(annotation, found.analyses, kept)
        costs = annotation.with_given_labels(found.label_costs, self.labels)
        labels = self._constraints.cheapest(batch, found.heads, annotation.as_written("feats"), costs)
        annotation.columns["heads"], annotation.columns["deprels"] = found.heads, self._labels[labels]
        annotation.margins = np.zeros((len(labels), N_HEAD_MARGINS), np.float32)
        annotation.margins[:, [IN_TREE, AS_ARC, BY_NETWORK]] = found.margins[:, None]

    def describe(self, dev_scores: Mapping[str, float]) -> dict[str, object]:
        state = self.state
        identity = {name: value for name, value in state["identity"].items() if name != "probe"}
        return {
            "single_root": state["decoding"]["single_root"],
            "non_projective": state["decoding"]["decoder"] == "edmonds",
            "encoder": {**identity, "integers": "integer_inputs" in state["vectors"]},
            "second_order": "second_order" in state,
            "epoch": state["epochs"],
            **{name: score for name, score in state.items() if name in ("dev_uas", "dev_las")},
            **{f"dev_{name}": dev_scores[name] for name in ("uas", "las") if name in dev_scores},
        }
