"""From paragraphs to batches, and from a batch whose boundaries are decided to sentences with their comments."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.batching import filled_batches
from parser_core.formats.paragraphs import Document, Paragraph
from parser_core.sentence import NO_SPACE, Sentence
from parser_core.text.spelling import visible
from parser_core.text.surface import TokenExpansion
from parser_core.tokenizer.layout.normalized_text import NormalizedText
from parser_core.tokenizer.multiwords.words import expand_token
from parser_core.tokenizer.tokens import Tokens


def paragraph_batches(paragraphs: Iterable[Paragraph], characters: int) -> Iterator[list[Paragraph]]:
    """Batches of at least so many characters, without the paragraphs that are blank."""
    with_text = (paragraph for paragraph in paragraphs if visible(paragraph.text).strip())
    return filled_batches(with_text, characters, lambda paragraph: len(paragraph.text))


class Headings:
    """Writes the comments that mark a document's or a paragraph's start, and number the sentences."""

    def __init__(self, numbers: Iterator[int], by_line: bool) -> None:
        self._numbers, self._by_line, self._line = numbers, by_line, -1
        self._document: Document | None = None

    def comments(self, paragraph: Paragraph, is_first: bool) -> list[str]:
        comments = []
        if self._by_line and paragraph.line != self._line:
            self._numbers, self._line = itertools.count(1), paragraph.line
        if paragraph.document is not None and paragraph.document is not self._document:
            comments.append(paragraph.document.comment)
            self._document = paragraph.document
        if paragraph.document is not None:
            comments += paragraph.document.metadata_comments
        if is_first and not (paragraph.is_sentence or paragraph.continued):
            comments.append("# newpar")
        return [*comments, f"# sent_id = {next(self._numbers)}"]


class SegmentedBatch:
    """Some paragraphs with their tokens and sentences. Its maker then sets the `expansions` of multiword tokens."""

    def __init__(
        self, paragraphs: Sequence[Paragraph], normalized: NormalizedText, found: Array, spaces_in_words: bool
    ) -> None:
        """`found` is as `joined_atoms` gives it."""
        self._paragraphs, self.found = paragraphs, found
        self.tokens = tokens = Tokens(normalized, found, spaces_in_words)
        starts = [start for start, _ in normalized.paragraph_spans]
        owners = (np.searchsorted(starts, tokens.starts, "right") - 1).tolist()
        in_document = [one.offset + len(one.text) - len(one.text.lstrip()) for one in paragraphs]
        shifts = (np.array(in_document) - starts)[owners]
        self._spans = list(zip((shifts + tokens.starts).tolist(), (shifts + tokens.ends).tolist()))
        self._owners = owners = [*owners, -1]  # the last stands before the first token and after the last
        self.stops = [
            stop
            for stop in tokens.sentence_stops
            if owners[stop] != owners[stop - 1] or not paragraphs[owners[stop]].is_sentence
        ]
        self.expansions: dict[int, TokenExpansion] = {}

    def sentences(self, source: str, headings: Headings, hides_forms: bool) -> Iterator[Sentence]:
        tokens, owners, spans, places = self.tokens, self._owners, self._spans, list(self.expansions)
        forms, misc = tokens.forms, tokens.misc
        for first, stop in zip([0, *self.stops], self.stops):
            paragraph = self._paragraphs[owners[first]]
            comments = headings.comments(paragraph, is_first=owners[first] != owners[first - 1])
            if paragraph.unfinished and owners[stop] != owners[first] and not paragraph.text[-1].isspace():
                misc[stop - 1] = NO_SPACE
            comments.append("# text = " + tokens.text_of(first, stop))
            sentence = Sentence(forms[first:stop], misc=misc[first:stop], comments=comments, spans=spans[first:stop])
            sentence.source, sentence.line = source, paragraph.line
            if paragraph.document is not None:
                sentence.metadata = paragraph.document.metadata
            for place in places[bisect_left(places, first) : bisect_left(places, stop)]:
                expand_token(sentence, place - stop + len(sentence), self.expansions[place], hides_forms)
            yield sentence
