"""A whole model in memory: it takes batches of sentences through its stages. Threads may share one."""

import copy
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import cast

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.model_file import VERSION, StoredModel, checksum_of, read_model
from parser_core.features.batch import Batch, Field, hash_lines
from parser_core.features.lexicon import Lexicon
from parser_core.formats.sentences.conllu_batch import format_batch
from parser_core.kernels.table import Table
from parser_core.model.confidence import Calibration, Confidence, Family, with_confidence
from parser_core.model.kinds import LINEAR, ModelKind, kind_with_stages
from parser_core.model.migrations import upgraded
from parser_core.model.state import About
from parser_core.neural.encoder.files import Placement
from parser_core.neural.network.state import NetworkState
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import Sentence, column_of
from parser_core.stages.graph.parser import GraphParser
from parser_core.stages.graph.pruner import empty_priors
from parser_core.stages.morphology.morphology import Morphology
from parser_core.stages.network.encoder import EncoderStage
from parser_core.stages.network.small import NetworkStage
from parser_core.stages.parser import Parser
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage
from parser_core.stages.tagging.tagger import Tagger
from parser_core.text.passage import Passage
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.linear import TokenizerState, reader_for
from parser_core.tokenizer.registry import describe_tokenizer, open_tokenizer
from parser_core.treebank.tagset import TagSet
from parser_core.treebank.validity.constraints import Constraints

TAG_COLUMNS = ("upos", "xpos", "feats", "lemmas")
KEPT_COLUMNS = ("lemmas", "feats")  # what the input has of these passes through, unless it is to be replaced
_PLAIN, _AS_RECORDED = ParseOptions(), Placement()


def _run(stages: Sequence[Stage], annotation: BatchAnnotation) -> BatchAnnotation:
    for stage in stages:
        stage.annotate(annotation)
    return annotation


class Annotator:
    kind: ModelKind = LINEAR
    encoder: EncoderStage | None = None  # the stage that needs a pretrained encoder, if there is one

    def __init__(self, stored: StoredModel, placement: Placement = _AS_RECORDED) -> None:
        self.stored, self.placement = stored, placement
        self.state = state = upgraded(stored)
        self.lexicon, self.tagset = Lexicon(state["lexicon"]), TagSet(state["tagset"])
        self.tables = {
            name: Table(table) if isinstance(table, np.ndarray) else table for name, table in state["tables"].items()
        }
        self._reader = reader_for(state["tokenizer"], self.lexicon)
        own = state["stages"]
        self.kind, network = kind_with_stages(own), cast(NetworkState | None, own.get(NetworkStage.name))
        outputs = network["outputs"] if network else None
        self.constraints = Constraints(state["obedience"], self.tagset)
        shared = SharedResources(self.lexicon, self.tagset, self.tables, self.constraints, placement, outputs)
        self.stages = [stage(own[stage.name], shared) for stage in self.kind.stages if stage.name in own]
        (self._parsing,) = (stage for stage in self.stages if "heads" in stage.columns)
        self.parser = self._parsing.engine if isinstance(self._parsing, Parser) else None
        self.encoder = self._parsing if isinstance(self._parsing, EncoderStage) else None
        family = self.kind.confidence or cast(Family, own["parser"]["kind"])
        self.confidence = Confidence(state.get("confidence"), family)

    @classmethod
    def load(cls, path: PathLike, placement: Placement = _AS_RECORDED, *, may_change: bool = False) -> "Annotator":
        stored, checksum = read_model(path, may_change=may_change)
        try:
            annotator = cls(stored, placement)
        except (LookupError, TypeError, ValueError) as error:
            raise TreetallyError(f"{path} holds parts this release cannot use ({error!r}); upgrade") from None
        annotator.checksum = checksum
        return annotator

    def with_record(self, about: About, calibration: Calibration | None) -> "Annotator":
        """A copy that shares this model's stages, and has another description and calibration."""
        twin = copy.copy(self)
        twin.state = {**self.state, "about": about}
        twin.state.pop("confidence", None)
        if calibration is not None:
            twin.state["confidence"] = calibration
        twin.stored, twin.confidence = StoredModel(VERSION, twin.state), Confidence(calibration, self.confidence.family)
        vars(twin).pop("checksum", None)
        return twin

    def with_tokenizer(self, tokenizer: TokenizerState) -> "Annotator":
        """This model with another tokenizer of the same treebank."""
        return Annotator(StoredModel(VERSION, {**self.state, "tokenizer": tokenizer}), self.placement)

    @cached_property
    def checksum(self) -> str:
        return checksum_of(self.stored.state)

    @cached_property
    def tokenizer(self) -> Tokenizer:
        encoder = self.encoder.atom_vectors if self.encoder else None
        return open_tokenizer(self.state["tokenizer"], self.lexicon, self._reader, encoder)

    @cached_property
    def crf(self) -> GraphParser | None:
        """The log-linear parser whose marginals generative statistics are taken from."""
        if "crf" in self.state:
            return GraphParser(self.state["crf"], self.tables)
        is_crf = isinstance(self.parser, GraphParser) and self.parser.state["log_linear"] and self.kind is LINEAR
        return cast(GraphParser, self.parser) if is_crf else None

    @property
    def batch_words(self) -> int:
        return self.kind.batch_words

    @property
    def columns(self) -> list[str]:
        """The names of the columns of `Sentence` that it predicts."""
        lacking = {"upos": not self.tagset.has_upos, "xpos": not self.tagset.has_xpos}
        return [name for stage in self.stages for name in stage.columns if not lacking.get(name)]

    @property
    def labels(self) -> list[str]:
        """The labels that it can give to arcs."""
        return sorted({label for stage in self.stages for label in stage.labels})

    def describe(self) -> dict[str, object]:
        """What `info` says of the stages, from the last to the first, and of the tokenizer."""
        dev_scores = self.state["about"].get("dev_scores", {})
        facts = {name: fact for stage in reversed(self.stages) for name, fact in stage.describe(dev_scores).items()}
        return {**facts, "tokenizer": describe_tokenizer(self.state["tokenizer"])}

    def _begin(self, sentences: Sequence[Sentence] | Passage, request: ParseOptions) -> BatchAnnotation:
        if isinstance(sentences, Passage):
            return BatchAnnotation([], self._reader.encode(sentences), request)
        if self.state["tokenizer"].get("hides_forms"):
            forms = list(map(self.tokenizer.forms_to_read, sentences))
        else:
            forms = [one.plain_forms for one in sentences]
        return BatchAnnotation(sentences, self._reader.encode(Passage.of(forms)), request)

    def _stages_for(self, columns: Collection[str]) -> list[Stage]:
        """The stages that predict one of the columns, and the stages that those build on."""
        asked = [stage for stage in self.stages if set(stage.columns) & set(columns)]
        return [
            stage for stage in self.stages[: self.stages.index(asked[-1]) + 1] if stage.feeds_later or stage in asked
        ]

    def encode_tagged(self, passage: Passage, tags: Array) -> Batch:
        """A batch whose tag fields hold the tags of those numbers, with the features that follow from them."""
        annotation = BatchAnnotation(
            [], self.lexicon.encode(passage), ParseOptions(keep_tags=True, replace=True), tags=tags
        )
        # Networks are too slow to run again. A model that has nothing else counts no table that reads features.
        linear = [stage for stage in self.stages if isinstance(stage, Tagger | Morphology)]
        if not linear:
            self.tagset.write_known(annotation.batch, tags)
        return _run(linear, annotation).batch

    def prepare(self, sentences: Sequence[Sentence] | Passage) -> Batch:
        """A batch as the parser gets it."""
        return _run(self.stages[: self.stages.index(self._parsing)], self._begin(sentences, _PLAIN)).batch

    def predict(self, passage: Passage, needed: Collection[str]) -> dict[str, Array]:
        """Predicts at least the `needed` columns, with a value for each word."""
        return _run(self._stages_for(needed), self._begin(passage, _PLAIN)).columns

    def predict_with_priors(self, passage: Passage, needed: Collection[str]) -> tuple[dict[str, Array], Array, Array]:
        """As `predict`, for a linear model with a pruner. It also gives what that pruner would score in the batch of
        `encode_tagged`, and for each sentence whether this holds: parsing reads some rare spellings in another way.
        """
        annotation = self._begin(passage, _PLAIN)
        batch, priors = annotation.batch, empty_priors(annotation.batch).values
        annotation.priors_as_tagged = priors
        _run(self._stages_for(needed), annotation)
        literal = hash_lines(self.lexicon.spelling.form(passage.text), len(batch.words))
        respelled = batch.words[literal != batch.fields[batch.words, Field.FORM]]
        is_literal = np.ones(len(batch), bool)
        is_literal[np.searchsorted(batch.roots, respelled) - 1] = False
        return annotation.columns, priors, is_literal

    def _predict(
        self, sentences: Sequence[Sentence], request: ParseOptions, needed: Collection[str] | None
    ) -> BatchAnnotation:
        """Runs the stages. The result's columns have the input's own values where those are to be kept."""
        for sentence in sentences:
            sentence.check_length()
            if request.keep_tags and sentence.forms and not (sentence.upos or sentence.xpos):
                raise sentence.fault("the sentence has no tags to keep; tag it, or leave out --keep-tags")
        annotation = _run(self.stages if needed is None else self._stages_for(needed), self._begin(sentences, request))
        annotation.columns |= {
            name: values for name in KEPT_COLUMNS if (values := annotation.as_written(name)) is not None
        }
        if annotation.given:
            annotation.given.overwrite(annotation.columns)
        if request.replace:
            annotation.columns |= {
                name: np.full(len(annotation.batch.words), "_", object) for name in self._unpredicted(annotation)
            }
        return self._with_confidence(annotation)

    def _unpredicted(self, annotation: BatchAnnotation) -> list[str]:
        """The input's columns that would pass for the model's own, though it predicts nothing there."""
        kept = {*self.columns, *(("upos", "xpos") if annotation.request.keep_tags else ())}
        return [
            name for name in TAG_COLUMNS if name not in kept and any(getattr(one, name) for one in annotation.sentences)
        ]

    def _with_confidence(self, annotation: BatchAnnotation) -> BatchAnnotation:
        """Adds each head's confidence to MISC, if that is asked for."""
        if annotation.request.confidence:
            hundredths = self.confidence.hundredths(annotation)
            misc = (
                annotation.columns["misc"] if "misc" in annotation.columns else column_of(annotation.sentences, "misc")
            )
            annotation.columns["misc"] = with_confidence(misc, hundredths)
        return annotation

    def trial(self, gold: Sequence[Sentence], request: ParseOptions) -> BatchAnnotation:
        """Runs every stage, and returns all that they found: columns, the batch's fields, and any margins."""
        return _run(self.stages, self._begin(gold, request))

    def annotate(
        self, sentences: Sequence[Sentence], request: ParseOptions = _PLAIN, needed: Collection[str] | None = None
    ) -> list[Sentence]:
        """Copies of the sentences with predicted columns replaced. Stages after the `needed` columns are not run."""
        return self._predict(sentences, request, needed).annotated()

    def annotated_columns(self, sentences: Sequence[Sentence], request: ParseOptions) -> dict[str, Array]:
        """The columns that `annotate` replaces, with a value for each word."""
        return self._predict(sentences, request, None).columns

    def conllu(self, sentences: Sequence[Sentence] | Passage, request: ParseOptions) -> tuple[bytes, int]:
        """What `annotate` gives for sentences that have words, as CoNLL-U; and how many words they have."""
        if isinstance(sentences, Passage):
            annotation = self._with_confidence(_run(self.stages, self._begin(sentences, request)))
        elif any(sentence.extra for sentence in sentences):
            text = "".join(map(Sentence.to_conllu, self.annotate(sentences, request)))
            return text.encode(), sum(map(len, sentences))
        else:
            annotation = self._predict(sentences, request, None)
        written = sentences if isinstance(sentences, Passage) else Passage.of([one.forms for one in sentences])
        return format_batch(written, annotation.sentences, annotation.columns), len(annotation.batch.words)
