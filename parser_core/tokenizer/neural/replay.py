"""Segmenting in three steps, so that many machines can share the slow one: make batches, decide each, replay them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import TypedDict

import numpy as np

from parser_core.formats.io.decoding import OnFault
from parser_core.formats.paragraphs import Paragraph
from parser_core.sentence import Sentence
from parser_core.tokenizer.linear import LinearTokenizer
from parser_core.tokenizer.sentences import Headings, SegmentedBatch

BATCH_CHARACTERS = 50_000  # under a minute of an encoder's work

BareBatch = list[tuple[str, bool]]  # all that decisions depend on: each paragraph's text, and whether it is a sentence


class Decisions(TypedDict):
    """They survive being written as JSON."""

    tokens: list[list[int]]
    expansions: list[tuple[int, bool, list[str]]]


def _bare(batch: Sequence[Paragraph]) -> BareBatch:
    return [(paragraph.text, paragraph.is_sentence) for paragraph in batch]


class Replay:
    def __init__(self, tokenizer: LinearTokenizer) -> None:
        self._tokenizer = tokenizer

    def batches(self, paragraphs: Iterable[Paragraph], source: str, on_fault: OnFault) -> Iterator[BareBatch]:
        return map(_bare, self._tokenizer.batches(paragraphs, BATCH_CHARACTERS, source, on_fault))

    def decide(self, batch: BareBatch) -> Decisions:
        done = self._tokenizer.segmented([Paragraph(text, 0, is_sentence=is_sentence) for text, is_sentence in batch])
        return {"tokens": done.found.tolist(), "expansions": [(at, *split) for at, split in done.expansions.items()]}

    def sentences(
        self, decided: Callable[[BareBatch], Decisions], paragraphs: Iterable[Paragraph], source: str, on_fault: OnFault
    ) -> Iterator[Sentence]:
        """What the tokenizer's own `sentences` gives, if `decided` gives what `decide` did."""
        tokenizer, headings = self._tokenizer, Headings(count(1), by_line=False)
        for batch in tokenizer.batches(paragraphs, BATCH_CHARACTERS, source, on_fault):
            decisions, spaces_in_words = decided(_bare(batch)), tokenizer.state["spaces_in_words"]
            done = SegmentedBatch(batch, tokenizer.normalized(batch), np.array(decisions["tokens"]), spaces_in_words)
            done.expansions = {at: (is_range, words) for at, is_range, words in decisions["expansions"]}
            yield from done.sentences(source, headings, tokenizer.hides_forms)
