"""A whole model in memory: it tags, parses and labels batches of sentences. Threads may share one."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from parser_core.arrays import Array
from parser_core.errors import TreetallyError
from parser_core.features.batch import Batch
from parser_core.features.lexicon import Lexicon
from parser_core.features.table import Table
from parser_core.files import PathLike
from parser_core.model_file import State, checksum_of, read_state
from parser_core.sentence import Sentence
from parser_core.stages.graph_parser import GraphParser
from parser_core.stages.labeller import Labeller
from parser_core.stages.tagger import Tagger
from parser_core.stages.tagset import TagSet
from parser_core.stages.transition_parser import TransitionParser
from parser_core.tokenizer.tokenizer import Tokenizer

BATCH_WORDS = 12_000  # enough for each stage to profit from having drawn its weights into the cache


def open_tables(stored: State) -> dict[str, Any]:
    return {name: Table(table) if isinstance(table, np.ndarray) else table for name, table in stored.items()}


def open_parser(state: State, tables: dict[str, Any]) -> GraphParser | TransitionParser:
    return TransitionParser(state, tables) if "moves" in state else GraphParser(state, tables)


class Annotator:
    def __init__(self, state: State) -> None:
        self.state = state
        self.lexicon = Lexicon(state["lexicon"])
        self.tagset = TagSet(state["tagset"])
        self.tagger = Tagger(state["tagger"], self.tagset)
        self.tables = open_tables(state["tables"])
        self.guide = TransitionParser(state["guide"], {}) if "guide" in state else None
        self.parser = open_parser(state["parser"], self.tables)
        self.labeller = Labeller(state["labeller"])

    @classmethod
    def load(cls, path: PathLike) -> "Annotator":
        state, checksum = read_state(path)
        try:
            annotator = cls(state)
        except (LookupError, TypeError, ValueError) as error:
            raise TreetallyError(f"{path} holds parts this release cannot use ({error!r}); upgrade") from None
        annotator.checksum = checksum
        return annotator

    @cached_property
    def checksum(self) -> str:
        return checksum_of(self.state)

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return Tokenizer(self.state["tokenizer"])

    @cached_property
    def crf(self) -> GraphParser | None:
        """The log-linear parser whose marginals generative statistics are taken from."""
        state = self.state["crf" if "crf" in self.state else "parser"]
        return GraphParser(state, self.tables) if state.get("log_linear") else None

    def encode(self, sentences: Sequence[Sentence], keep_tags: bool) -> tuple[Batch, Array]:
        """A batch with its tag fields filled, and each word's tag number."""
        batch = self.lexicon.encode([sentence.forms for sentence in sentences])
        if not keep_tags:
            return batch, self.tagger.tag(batch)
        tags = self.tagset.numbers(sentences)
        self.tagset.write_known(batch, tags)
        return batch, tags

    def prepare(self, sentences: Sequence[Sentence], keep_tags: bool) -> tuple[Batch, Array]:
        """As `encode`, with the guide's tree too if the parser reads one."""
        batch, tags = self.encode(sentences, keep_tags)
        if self.guide is not None:
            self.guide.write_guide(batch)
        return batch, tags

    def annotate(
        self,
        sentences: Sequence[Sentence],
        keep_tags: bool = False,
        exact: bool = False,
        heads: bool = True,
        labels: bool = True,
    ) -> list[Sentence]:
        """Copies of the sentences with predicted columns replaced."""
        for sentence in sentences:
            sentence.check_length()
            if keep_tags and sentence.forms and not (sentence.upos or sentence.xpos):
                raise sentence.fault("the sentence has no tags to keep; tag it, or leave out --keep-tags")
        batch, tags = self.prepare(sentences, keep_tags)
        columns = {}
        if heads:
            tree = self.parser.parse(batch, exact)
            columns["heads"] = tree[batch.words]
            if labels:
                columns["deprels"] = self.labeller.label(batch, tree)
        if self.tagset.has_upos and not keep_tags:
            columns["upos"] = self.tagset.upos[tags]
        if self.tagset.has_xpos and not keep_tags:
            columns["xpos"] = self.tagset.xpos[tags]
        copies, ends = list(map(Sentence.copy, sentences)), np.cumsum(batch.lengths).tolist()
        for name, values in columns.items():
            listed = values.tolist()
            for sentence, start, end in zip(copies, [0, *ends], ends):
                setattr(sentence, name, listed[start:end])
        return copies
