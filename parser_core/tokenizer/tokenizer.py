"""Splits paragraphs into sentences and words."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.arrays import Array
from parser_core.features.lexicon import Lexicon
from parser_core.features.spelling import has_invisible, visible
from parser_core.features.table import Table
from parser_core.formats.decoding import OnFault, fail
from parser_core.formats.documents import Document, Paragraph
from parser_core.learning import linear
from parser_core.learning.linear import ClassifierState
from parser_core.model_file import checksum_of
from parser_core.sentence import NO_SPACE, Sentence
from parser_core.tokenizer.atoms import Atoms
from parser_core.tokenizer.boundaries import SENTENCE_END, boundary_pass, note_known_words
from parser_core.tokenizer.expansions import Expander, Expansions
from parser_core.tokenizer.long_paragraphs import recut
from parser_core.tokenizer.splitter import Splits, Splitter
from parser_core.tokenizer.surface import Reading
from parser_core.tokenizer.word_notes import WordNotes, WordNotesState
from parser_core.words import MultiwordToken

_CHARACTERS_PER_BATCH = 20_000
_ESCAPES = {" ": "\\s", "\t": "\\t", "\r": "\\r", "\n": "\\n"}


class TokenizerState(TypedDict):
    boundaries: ClassifierState
    known: Array  # a table of the treebank's tokens
    spelled_in_runs: Array  # for each block of code points
    spaces_in_words: bool
    whole_addresses: bool
    notes: NotRequired[WordNotesState]
    splits: NotRequired[Splits]
    expansions: NotRequired[Expansions]  # in place of those two, in a model of format 1


def _numbered(code: int) -> str:
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"


def _escaped(gap: str) -> str:
    return "".join(_ESCAPES.get(character) or _numbered(ord(character)) for character in gap)


def _spacing(text: str, paragraphs: Sequence[str], starts: list[int], ends: list[int]) -> tuple[list[str], str]:
    """Each token's MISC column, and the text with spaces for the invisible characters that belong to no token."""
    gaps = [text[end:start] for end, start in zip(ends, starts[1:])] + [" "]
    misc = ["_" if gap == " " else f"SpacesAfter={_escaped(gap)}" if gap else NO_SPACE for gap in gaps]
    if not has_invisible(text):
        return misc, text
    offsets = list(itertools.accumulate((len(paragraph) + 1 for paragraph in paragraphs), initial=0))
    for start, following in itertools.pairwise(offsets):
        first, last = bisect_left(starts, start), bisect_left(starts, following) - 1
        before, after = text[start : starts[first]], text[ends[last] : following - 1]
        misc[last] = f"SpacesAfter={_escaped(after)}" if after else "_"
        if before:
            misc[first] = f"{misc[first]}|SpacesBefore={_escaped(before)}".removeprefix("_|")
    pieces = (" " * (start - previous) + text[start:end] for previous, start, end in zip([0, *ends], starts, ends))
    return misc, "".join(pieces)


def _expand(sentence: Sentence, at: int, reading: Reading) -> None:
    (is_range, words), form, spacing = reading, sentence.forms[at], sentence.misc[at]
    if is_range:
        sentence.multiwords.append(MultiwordToken(at + 1, at + len(words), form, "_\t" * 7 + spacing))
    start, end = sentence.spans[at]
    if is_range or sum(map(len, words)) != end - start:
        sentence.spans[at : at + 1] = [(start, end)] * len(words)
    else:
        sentence.spans[at : at + 1] = itertools.pairwise(itertools.accumulate(map(len, words), initial=start))
    sentence.forms[at : at + 1] = words
    sentence.misc[at : at + 1] = ["_"] * len(words) if is_range else [NO_SPACE] * (len(words) - 1) + [spacing]


class _Headings:
    """Writes the comments that mark a document's or a paragraph's start, and number the sentences."""

    def __init__(self, numbers: Iterator[int]) -> None:
        self._numbers = numbers
        self._document: Document | None = None

    def comments(self, paragraph: Paragraph, is_first: bool) -> list[str]:
        comments = []
        if paragraph.document is not None and paragraph.document is not self._document:
            comments.append(paragraph.document.comment)
            self._document = paragraph.document
        if is_first and not (paragraph.is_sentence or paragraph.continued):
            comments.append("# newpar")
        return [*comments, f"# sent_id = {next(self._numbers)}"]


def _shifts(paragraphs: Sequence[Paragraph], texts: Sequence[str]) -> Array:
    """For each paragraph, from a place in the joined `texts` to the same place in its document."""
    own = [one.offset + len(one.text) - len(one.text.lstrip()) for one in paragraphs]
    return np.array(own) - np.cumsum([0, *(len(text) + 1 for text in texts[:-1])])


class Tokenizer:
    def __init__(self, state: TokenizerState, lexicon: Lexicon) -> None:
        self.state, self._lexicon = state, lexicon
        self._model, self._known = linear.classifier(state["boundaries"]), Table(state["known"])
        self._notes = WordNotes(state["notes"], lexicon) if "notes" in state else None
        self._splitter = (
            Splitter(state["splits"], lexicon, self._notes) if self._notes else Expander(state["expansions"])
        )

    @cached_property
    def checksum(self) -> str:
        return checksum_of(
            {**self.state, "lexicon": [self._lexicon.state.get(name) for name in ("spelling", "vocabulary")]}
        )

    def sentences(
        self,
        paragraphs: Iterable[Paragraph],
        source: str = "",
        *,
        numbers: Iterator[int] | None = None,
        on_fault: OnFault = fail,
    ) -> Iterator[Sentence]:
        """`numbers` gives the sentences their ids."""
        headings = _Headings(numbers or itertools.count(1))
        held: list[Paragraph] = []
        size = 0
        for paragraph in recut(paragraphs, lambda text: list(self.sentences([Paragraph(text, 0)])), source, on_fault):
            if not visible(paragraph.text).strip():
                continue
            held.append(paragraph)
            size += len(paragraph.text)
            if size >= _CHARACTERS_PER_BATCH:
                yield from self._split(held, source, headings)
                held, size = [], 0
        if held:
            yield from self._split(held, source, headings)

    def _boundaries(self, atoms: Atoms) -> Array:
        """What follows each atom."""
        batch = atoms.batch
        note_known_words(batch, atoms.cues, self._known)
        if self._notes is not None:
            self._notes.write(atoms)
        if self.state["whole_addresses"]:
            atoms.keep_addresses_whole()
        boundaries = np.zeros(len(batch.fields), np.int32)
        boundary_pass(self._model, batch, np.arange(len(batch)), atoms.cues, boundaries)
        return boundaries[batch.words]

    def _split(self, paragraphs: Sequence[Paragraph], source: str, headings: _Headings) -> Iterator[Sentence]:
        texts = [paragraph.text.strip() for paragraph in paragraphs]
        atoms = Atoms.of(texts, self.state["spelled_in_runs"], self._lexicon.spelling)
        boundaries = self._boundaries(atoms)
        last_atoms = np.flatnonzero(boundaries)
        starts = atoms.spans[np.append(0, last_atoms[:-1] + 1), 0].tolist()
        ends = atoms.spans[last_atoms, 1].tolist()
        forms = [atoms.text[start:end] for start, end in zip(starts, ends)]
        if self.state["spaces_in_words"]:
            forms = [" ".join(form.split()) for form in forms]
        owners = np.repeat(np.arange(len(texts)), atoms.batch.lengths)[last_atoms].tolist()
        shifts = _shifts(paragraphs, texts)[owners]
        spans = list(zip((shifts + starts).tolist(), (shifts + ends).tolist()))
        misc, text = _spacing(atoms.text, texts, starts, ends)
        stops = (np.flatnonzero(boundaries[last_atoms] == SENTENCE_END) + 1).tolist()
        owners.append(-1)  # stands before the first token and after the last
        stops = [stop for stop in stops if owners[stop] != owners[stop - 1] or not paragraphs[owners[stop]].is_sentence]
        readings = self._splitter.split(forms, stops)
        places = list(readings)
        for first, stop in zip([0, *stops], stops):
            paragraph = paragraphs[owners[first]]
            comments = headings.comments(paragraph, is_first=owners[first] != owners[first - 1])
            if paragraph.unfinished and owners[stop] != owners[first] and not paragraph.text[-1].isspace():
                misc[stop - 1] = NO_SPACE
            comments.append("# text = " + " ".join(text[starts[first] : ends[stop - 1]].split()))
            sentence = Sentence(forms[first:stop], misc=misc[first:stop], comments=comments, spans=spans[first:stop])
            sentence.source, sentence.line = source, paragraph.line
            for place in places[bisect_left(places, first) : bisect_left(places, stop)]:
                _expand(sentence, place - stop + len(sentence), readings[place])
            yield sentence
